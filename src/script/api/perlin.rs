//! PerlinSource: seeded noise in one to three dimensions, in single precision.

use super::generator::{Generator, within};
use crate::script::call::{BOTH, Binding, Call, Reply};
use crate::script::limits::Charge;

pub(super) const FUNCTIONS: &[Binding] = &[("makePerlinSource", BOTH, make)];
pub(super) const METHODS: &[Binding] = &[("get", BOTH, get)];

const SIZE: usize = 512;

/// Single precision has run out long before this.
const MAX_OCTAVES: f32 = 4096.0;

#[derive(Clone, Copy, Default)]
enum NoiseKind {
    #[default]
    Plain,
    Billow,
    Ridged,
}

#[derive(Default)]
pub(super) struct Perlin {
    kind: NoiseKind,
    octaves: usize,
    frequency: f32,
    amplitude: f32,
    bias: f32,
    alpha: f32,
    beta: f32,
    offset: f32,
    gain: f32,
    /// For each lattice point, its gradient in one, two and three dimensions.
    gradients: Vec<[[f32; 3]; 3]>,
    shuffle: Vec<usize>,
    _charge: Charge,
}

fn make(call: &Call<'_>) -> Reply {
    let config = call.json(0)?;
    let number = |name: &str, default: f32| match &config[name] {
        serde_json::Value::Null => Ok(default),
        value => {
            value.as_f64().map_or_else(|| call.refuse(format_args!("needs a number as `{name}`")), |n| Ok(n as f32))
        }
    };
    let kind = match config["type"].as_str().map(str::to_ascii_lowercase).as_deref() {
        Some("perlin") => NoiseKind::Plain,
        Some("billow") => NoiseKind::Billow,
        Some("ridgedmulti") => NoiseKind::Ridged,
        _ => return call.refuse("needs a `type` of `perlin`, `billow` or `ridgedMulti`"),
    };
    let Some(seed) = config["seed"].as_i64().or_else(|| config["seed"].as_f64().map(|seed| seed as i64)) else {
        return call.refuse("needs a number as `seed`");
    };
    let mut generator = Generator::new(seed as u64);
    let mut draw = |span: usize| within(generator.long(), span as u64).map_or(0, |index| span.min(index as usize));
    let gradients = (0..SIZE).map(|_| [1, 2, 3].map(|axes| gradient(axes, &mut draw))).collect();
    let mut shuffle: Vec<_> = (0..SIZE).collect();
    (1..SIZE).rev().for_each(|index| shuffle.swap(index, draw(SIZE - 1)));
    call.give_object(Perlin {
        kind,
        octaves: number("octaves", 1.0)?.min(MAX_OCTAVES) as usize,
        frequency: number("frequency", 1.0)?,
        amplitude: number("amplitude", 1.0)?,
        bias: number("bias", 0.0)?,
        alpha: number("alpha", 2.0)?,
        beta: number("beta", 2.0)?,
        offset: number("offset", 1.0)?,
        gain: number("gain", 2.0)?,
        gradients,
        shuffle,
        _charge: call.charge(SIZE * 44)?,
    })
}

fn gradient(axes: usize, draw: &mut impl FnMut(usize) -> usize) -> [f32; 3] {
    let mut vector = [0.0; 3];
    vector[..axes].fill_with(|| (draw(2 * SIZE) as f32 - SIZE as f32) / SIZE as f32);
    match vector.iter().map(|part| part * part).sum::<f32>().sqrt() {
        _ if axes == 1 => vector,
        0.0 => [1.0, 0.0, 0.0],
        length => vector.map(|part| part / length),
    }
}

fn get(call: &Call<'_>) -> Reply {
    let coordinates = [Some(call.number(1)?), call.optional(2, Call::number)?, call.optional(3, Call::number)?];
    let point = coordinates.into_iter().map_while(|coordinate| Some(coordinate? as f32)).collect();
    let value = call.receiver::<Perlin>()?.sample(point);
    call.give(value)
}

impl Perlin {
    fn sample(&self, mut point: Vec<f32>) -> f32 {
        point.iter_mut().for_each(|coordinate| *coordinate *= self.frequency);
        let (mut sum, mut scale, mut weight) = (0.0, 1.0, 1.0);
        for _ in 0..self.octaves {
            let noise = self.blend(&point, [0; 3], point.len());
            sum += match self.kind {
                NoiseKind::Plain => noise,
                NoiseKind::Billow => 2.0 * noise.abs() - 1.0,
                NoiseKind::Ridged => {
                    let ridge = (self.offset - noise.abs()).powi(2) * weight;
                    weight = (ridge * self.gain).clamp(0.0, 1.0);
                    ridge
                }
            } / scale;
            scale *= self.alpha;
            point.iter_mut().for_each(|coordinate| *coordinate *= self.beta);
        }
        let sum = match self.kind {
            NoiseKind::Plain => sum,
            NoiseKind::Billow => sum + 0.5,
            NoiseKind::Ridged => sum * 1.25 - 1.0,
        };
        sum * self.amplitude + self.bias
    }

    /// Blends the cell's corners along the first `axes` axes. `corner` fixes the other axes.
    fn blend(&self, point: &[f32], mut corner: [usize; 3], axes: usize) -> f32 {
        let Some(axis) = axes.checked_sub(1) else { return self.corner(point, corner) };
        let near = self.blend(point, corner, axis);
        corner[axis] = 1;
        let (far, t) = (self.blend(point, corner, axis), point[axis] - point[axis].floor());
        near + t * t * (3.0 - 2.0 * t) * (far - near)
    }

    fn corner(&self, point: &[f32], corner: [usize; 3]) -> f32 {
        let cell = |axis: usize| (point[axis].floor() as i64).rem_euclid(SIZE as i64) as usize + corner[axis];
        let first = self.shuffle[cell(0) % SIZE];
        let index = match point.len() {
            1 => first,
            2 => self.shuffle[(first + cell(1)) % SIZE],
            _ => (self.shuffle[(first + cell(1)) % SIZE] + cell(2)) % SIZE,
        };
        let parts = point.iter().zip(corner).zip(self.gradients[index][point.len() - 1]);
        parts.map(|((at, corner), slope)| (at - at.floor() - corner as f32) * slope).sum()
    }
}
