//! `crop` and the flips.

use super::Turn;
use crate::base::problem::{Problem, code};
use crate::formats::image::Image;

pub(super) fn crop(image: &Image, edges: [i64; 4], step: &mut Turn) -> Result<Image, Problem> {
    let [left, bottom, right, top] = edges;
    let (corner, size) = ([left, bottom], [right - left, top - bottom]);
    if !step.rules().image.clips {
        return image.sub_image(corner, size, step.rules()).map_err(|_| {
            let fault = format!("is not an area inside the {}x{} image", image.width(), image.height());
            Problem::error(code::DIRECTIVE_INVALID, step.sentence(&fault))
                .with_hint("the edges are left, bottom, right and top; only xStarbound clips them to the image")
        });
    }
    let [x, y] = corner.map(|edge| edge.max(0));
    let part = image.sub_image([x, y], size.map(|length| length.max(0)), step.rules())?;
    let inside = |start: i64, end: i64, length: u32| (end.min(length.into()) - start).max(0);
    let promised = [inside(x, right, image.width()), inside(y, top, image.height())];
    if promised != [part.width(), part.height()].map(i64::from) {
        step.differs(
            "slides its window into the image at full size; the manual says that the part outside is left off",
            &format!("for just the part inside, write `?crop={x};{y};{right};{top}`"),
        );
    }
    Ok(part)
}

pub(super) fn flip(image: &mut Image, x: bool, y: bool) {
    if x {
        image.rows_mut().for_each(<[_]>::reverse);
    }
    if y {
        let mut rows = image.rows_mut();
        while let (Some(low), Some(high)) = (rows.next(), rows.next_back()) {
            low.swap_with_slice(high);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::image::directives::Usage;
    use crate::formats::image::testing::{OPEN, processed, run, sketch, warned};

    const IMAGE: &str = "111 222 / 333 444 / 555 666";

    #[test]
    fn flips_mirror_their_axes() {
        assert_eq!(processed(IMAGE, "flipx"), sketch("222 111 / 444 333 / 666 555"));
        assert_eq!(processed(IMAGE, "flipy"), sketch("555 666 / 333 444 / 111 222"));
        assert_eq!(processed(IMAGE, "flipxy"), sketch("666 555 / 444 333 / 222 111"));
    }

    #[test]
    fn a_negative_corner_slides_the_window() {
        assert_eq!(processed(IMAGE, "crop=-1;0;1;1"), sketch("555 666"));
        assert_eq!(warned(IMAGE, "crop=-1;0;1;1").len(), 1);
        assert_eq!(processed(IMAGE, "crop=-1;2;9;9"), sketch("111 222"));
        assert!(warned(IMAGE, "crop=-1;2;9;9").is_empty());
    }

    #[test]
    fn openstarbound_refuses_a_crop_outside_the_image() {
        let error = run(OPEN, Usage::Process, sketch(IMAGE), "crop=0;0;3;1").0.unwrap_err();
        assert_eq!(error.message, "`?crop=0;0;3;1` is not an area inside the 2x3 image");
    }
}
