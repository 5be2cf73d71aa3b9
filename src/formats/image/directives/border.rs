//! `border` and `outline`.
//!
//! A transparent pixel is coloured by its taxicab distance to the nearest visible pixel within a square around it.
//! Searching that square would cost the border's width squared for each pixel. The distance splits into a vertical
//! and a horizontal part instead, and each takes constant time a pixel however wide the border is.

use std::array::from_fn;
use std::collections::VecDeque;

use super::Turn;
use crate::base::problem::Problem;
use crate::formats::image::colour::CLEAR;
use crate::formats::image::{Image, Pixel};

const WIDEST_CAPPED: u32 = 128;

/// Further than any two pixels can be apart, and safe to add a coordinate to.
const FAR: i32 = 1 << 30;

pub(super) fn surround(
    image: &Image,
    mut width: u32,
    [inner, outer]: [Pixel; 2],
    hollow: bool,
    step: &mut Turn,
) -> Result<Image, Problem> {
    if step.rules().image.extra_directives && width > WIDEST_CAPPED {
        width = WIDEST_CAPPED;
        step.differs(
            "makes the game fail to load the image; it is drawn 128 wide here, as the manual says",
            "use a width of 128 or less",
        );
    }
    let pad = i64::from(width);
    let [columns, rows] = [image.width(), image.height()].map(|length| i64::from(length) + 2 * pad);
    let mut result = Image::new(columns, rows).map_err(|error| step.blame(error))?;
    result.copy_into(pad, pad, image);

    // The padded image is within the limit, so every coordinate from here on is below 2^28.
    let reach = width as i32;
    let shades: Vec<Pixel> = (0..2 * reach)
        .map(|ring| ring as f32 / (2 * reach - 1) as f32)
        .map(|t| from_fn(|c| (f32::from(inner[c]) * (1.0 - t) + f32::from(outer[c]) * t) as u8))
        .collect();
    let mut field = Field::new(image, reach);
    let mut painted = false;
    for (y, row) in (-reach..).zip(result.rows_mut()) {
        step.poll()?;
        for (pixel, &distance) in row.iter_mut().zip(field.row(y)) {
            if distance == 0 {
                *pixel = if hollow { CLEAR } else { *pixel };
            } else if let Some(shade) = shades.get(distance as usize - 1) {
                *pixel = *shade;
                painted = true;
            }
        }
    }
    if painted && width == 1 && inner != outer {
        step.differs(
            "uses the first colour beside a pixel and the second diagonal to it; the manual says that they are mixed",
            "for an even border, give the mixed colour as the only one",
        );
    }
    Ok(result)
}

/// Distances to the nearest visible pixel, a row at a time from the bottom up.
struct Field<'a> {
    image: &'a Image,
    reach: i32,
    /// For each column of the image, the nearest visible rows below the current one, and at or above it.
    neighbours: Vec<(i32, i32)>,
    /// For each padded column, the distance straight up or down.
    vertical: Vec<i32>,
    distances: Vec<i32>,
    window: VecDeque<(i32, i32)>,
}

impl<'a> Field<'a> {
    fn new(image: &'a Image, reach: i32) -> Self {
        let columns = image.width() as usize;
        let padded = vec![FAR; columns + 2 * reach as usize];
        let neighbours = vec![(-FAR, -FAR); columns];
        Self { image, reach, neighbours, vertical: padded.clone(), distances: padded, window: VecDeque::new() }
    }

    /// One distance for each padded column, [`FAR`] if nothing is in reach. `y` must rise by one from call to call.
    fn row(&mut self, y: i32) -> &[i32] {
        let Self { image, reach, neighbours, vertical, distances, window } = self;
        for ((x, (below, above)), vertical) in (0..).zip(neighbours).zip(vertical.iter_mut().skip(*reach as usize)) {
            if *above < y {
                let visible = |&y: &i32| image.pixel(x, y.into()).is_some_and(|pixel| pixel[3] != 0);
                (*below, *above) = (*above, (y.max(0)..image.height() as i32).find(visible).unwrap_or(FAR));
            }
            let nearest = (y - *below).min(*above - y);
            *vertical = if nearest <= *reach { nearest } else { FAR };
        }
        distances.fill(FAR);
        sweep(vertical.iter().zip(distances.iter_mut()), *reach, window);
        sweep(vertical.iter().zip(distances.iter_mut()).rev(), *reach, window);
        distances
    }
}

/// Lowers each distance to the best that a column at most `reach` behind it offers: a sliding-window minimum.
fn sweep<'a>(cells: impl Iterator<Item = (&'a i32, &'a mut i32)>, reach: i32, window: &mut VecDeque<(i32, i32)>) {
    // Holds each column that may yet be the best, with its vertical distance less its position, in rising order.
    window.clear();
    for (x, (&vertical, distance)) in (0..).zip(cells) {
        window.pop_front_if(|(column, _)| *column < x - reach);
        if vertical != FAR {
            while window.pop_back_if(|(_, cost)| *cost >= vertical - x).is_some() {}
            window.push_back((x, vertical - x));
        }
        if let Some((_, cost)) = window.front() {
            *distance = (*distance).min(cost + x);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::problem::code;
    use crate::formats::image::directives::Usage;
    use crate::formats::image::testing::{OPEN, processed, run, seeded, sketch, warned};

    #[test]
    fn corners_take_the_second_colour() {
        assert_eq!(processed("1238", "border=1;f00;00f"), sketch("00f f00 00f / f00 1238 f00 / 00f f00 00f"));
        assert_eq!(warned("1238", "border=1;f00;00f").len(), 1);
        assert!(warned("1230", "border=1;f00;00f").is_empty() && warned("123", "border=1;f00").is_empty());
    }

    #[test]
    fn an_outline_clears_only_visible_pixels() {
        assert_eq!(processed("123 4560", "outline=0;fff"), sketch("0000 4560"));
        assert_eq!(processed("123", "outline=1;fff"), sketch("fff fff fff / fff 0000 fff / fff fff fff"));
    }

    #[test]
    fn only_xstarbound_caps_the_width() {
        assert_eq!(processed("fff", "border=4000000000;fff").width(), 257);
        assert!(warned("fff", "border=129;fff")[0].contains("makes the game fail"));
        let open = |text| run(OPEN, Usage::Path, sketch("fff"), text).0;
        assert_eq!(open("border=129;fff").unwrap().width(), 259);
        assert!(open("border=4000000000;fff").unwrap_err().is(code::LIMIT_EXCEEDED));
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn distances_match_a_search_of_the_square(
            dots in proptest::collection::vec((0..9i32, 0..7i32), 0..8),
            reach in 0..5i32,
        ) {
            let mut image = Image::new(9, 7).unwrap();
            dots.iter().for_each(|&(x, y)| image.set(x.into(), y.into(), [1; 4]).unwrap());
            let mut field = Field::new(&image, reach);
            for y in -reach..7 + reach {
                let search = |x: i32| {
                    let gaps = dots.iter().map(|dot| ((dot.0 - x).abs(), (dot.1 - y).abs()));
                    gaps.filter(|&(dx, dy)| dx.max(dy) <= reach).map(|(dx, dy)| dx + dy).min().unwrap_or(FAR)
                };
                prop_assert_eq!(field.row(y), (-reach..9 + reach).map(search).collect::<Vec<_>>());
            }
        }
    }
}
