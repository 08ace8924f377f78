//! Anneals the tiles of `blue`, for the least variance of the error after a Gaussian blur.

mod covariance;

use super::scrambles::first_points;
use crate::math::hash::{Rng, derive};
use crate::observer::Observer;
use crate::sampler::sequence::blue::{SCRAMBLE, SIDE};
use crate::sampler::sequence::tuning::{DIGITS, TunedTables};
use covariance::{CELLS, Covariance, ONE, cell, corner};
use rayon::prelude::*;

/// The top 8 digits of x in the low byte, and those of y in the high one.
type Shift = u16;

const PIXELS: usize = SIDE * SIDE;
const PIXELS_PER_CELL: usize = PIXELS / CELLS;

/// What one tile is made for.
struct Goal {
    /// Of 1, 2, 4 and so on samples. They sum to 1.
    weights: &'static [f64],
    /// The weight of edges that run along a row or a column of pixels, beside the half-planes' 1.
    aligned_edges: f64,
}

/// In the order of the values of `best-at`.
const GOALS: [Goal; 3] = [
    Goal { weights: &[0.44, 0.04, 0.26, 0.04, 0.22], aligned_edges: 0.1 },
    Goal { weights: &[1.0], aligned_edges: 0.1 },
    Goal { weights: &[0.0, 0.0, 1.0], aligned_edges: 0.1 },
];

const SWEEPS: u32 = 400;
/// The moves that are tried for each pixel in a sweep.
const MOVES: u32 = 16;
/// The first and the last temperature.
const HEAT: [f64; 2] = [0.025, 0.0015];

/// The pixels within a distance of √18 count as neighbours.
const NEIGHBOURS: usize = 60;
/// The first so many are in the pixel's column, and as many again in its row.
const IN_LINE: usize = 8;
/// A weight of 1, in fixed point.
const FULL_WEIGHT: f64 = 1024.0;

fn neighbour_offsets() -> [[isize; 2]; NEIGHBOURS] {
    let square = (-4..=4).flat_map(|y| (-4..=4).map(move |x| [x, y]));
    let mut offsets: Vec<_> = square.filter(|[x, y]| (1..=18).contains(&(x * x + y * y))).collect();
    offsets.sort_by_key(|&[x, y]| (x != 0, y != 0));
    offsets.try_into().expect("the disk has so many pixels")
}

/// The shifts of a pixel's neighbours, and their cells.
struct Neighbours {
    shifts: [Shift; NEIGHBOURS],
    cells: [u16; NEIGHBOURS],
}

struct State {
    covariance: Covariance,
    offsets: [[isize; 2]; NEIGHBOURS],
    /// The autocorrelation of a blur with σ = 1 pixel, at each offset.
    weights: [i32; NEIGHBOURS],
    shifts: Vec<Shift>,
    /// The pixels in the order of their cells, and each pixel's place in that list.
    by_cell: Vec<usize>,
    places: Vec<usize>,
}

impl State {
    /// White noise, with every cell equally often.
    fn random(covariance: Covariance, rng: &mut Rng) -> State {
        let offsets = neighbour_offsets();
        let weight = |[x, y]: [isize; 2]| FULL_WEIGHT * libm::exp(-(x * x + y * y) as f64 / 4.0);
        let mut by_cell = Vec::from_iter(0..PIXELS);
        rng.shuffle(&mut by_cell);
        let mut places = vec![0; PIXELS];
        by_cell.iter().enumerate().for_each(|(place, &pixel)| places[pixel] = place);
        let shift = |place: &usize| {
            corner(place / PIXELS_PER_CELL) | rng.word() as Shift & !corner(CELLS - 1)
        };
        let shifts = places.iter().map(shift).collect();
        let weights = offsets.map(|offset| weight(offset).round() as i32);
        State { covariance, offsets, weights, shifts, by_cell, places }
    }

    fn neighbours(&self, pixel: usize) -> Neighbours {
        let mut shifts = [0; NEIGHBOURS];
        for (shift, &[x, y]) in shifts.iter_mut().zip(&self.offsets) {
            let row = (pixel / SIDE).wrapping_add_signed(y) % SIDE;
            *shift = self.shifts[row * SIDE + pixel.wrapping_add_signed(x) % SIDE];
        }
        let mut cells = shifts;
        cells.iter_mut().for_each(|shift| *shift = cell(*shift) as u16);
        Neighbours { shifts, cells }
    }

    /// The weighted covariance of a pixel that has `shift` with its neighbours.
    fn energy(&self, shift: Shift, neighbours: &Neighbours) -> i32 {
        let Covariance { averaged, first_frame, steps } = &self.covariance;
        let averaged = &averaged[..=Shift::MAX.into()];
        let first_frame = &first_frame[cell(shift) * CELLS..][..CELLS];
        let mut sum = 0;
        for i in 0..NEIGHBOURS {
            let covariance = i32::from(averaged[usize::from(shift ^ neighbours.shifts[i])])
                + i32::from(first_frame[usize::from(neighbours.cells[i]) % CELLS]);
            sum += self.weights[i] * covariance;
        }
        // An upright edge is the same step in x to all pixels of a column; a level one, in y to a row.
        for i in 0..2 * IN_LINE {
            let axis = i / IN_LINE;
            let digits = (shift ^ neighbours.shifts[i]).to_le_bytes()[axis];
            sum += self.weights[i] * i32::from(steps[axis][usize::from(digits)]);
        }
        sum
    }

    /// Tries [`MOVES`] other shifts for `pixel`, by Metropolis's rule. A move to another cell is
    /// an exchange with a pixel of that cell.
    fn visit(&mut self, pixel: usize, net: &[Shift], heat: f64, rng: &mut Rng) {
        let mut neighbours = self.neighbours(pixel);
        let mut energy = self.energy(self.shifts[pixel], &neighbours);
        for _ in 0..MOVES {
            let old = self.shifts[pixel];
            let new = proposal(old, net, rng);
            let allowed = -heat * f64::from(libm::logf(1.0 - rng.unit()));
            let rise = self.energy(new, &neighbours) - energy;
            if cell(new) == cell(old) {
                if f64::from(rise) < allowed {
                    self.shifts[pixel] = new;
                    energy += rise;
                }
                continue;
            }
            // The partner seldom gains as much as this.
            if f64::from(rise) > allowed + 2.0 * heat {
                continue;
            }
            let place = cell(new) * PIXELS_PER_CELL + rng.below(PIXELS_PER_CELL);
            let partner = self.by_cell[place];
            self.shifts[pixel] = new;
            let around = self.neighbours(partner);
            let partner_old = self.shifts[partner];
            let partner_new = partner_old ^ old ^ new;
            let partner_rise =
                self.energy(partner_new, &around) - self.energy(partner_old, &around);
            if f64::from(rise + partner_rise) >= allowed {
                self.shifts[pixel] = old;
                continue;
            }
            self.shifts[partner] = partner_new;
            self.by_cell.swap(place, self.places[pixel]);
            self.places.swap(pixel, partner);
            neighbours = self.neighbours(pixel);
            energy = self.energy(new, &neighbours);
        }
    }
}

/// `shift` with one digit of one axis flipped, raised or lowered.
fn nudged(shift: Shift, rng: &mut Rng) -> Shift {
    let bits = rng.word() as usize;
    let step = 1 << (bits % 8);
    let mut axes = shift.to_le_bytes();
    let axis = &mut axes[bits >> 3 & 1];
    *axis = [*axis ^ step, *axis ^ step, axis.wrapping_add(step), axis.wrapping_sub(step)]
        [bits >> 4 & 3];
    Shift::from_le_bytes(axes)
}

/// A nudge or two, a point of the `net`, or both. A point only reorders the pixel's samples, so it
/// mends the short prefixes at no cost to the long ones.
fn proposal(shift: Shift, net: &[Shift], rng: &mut Rng) -> Shift {
    let point = net[rng.below(net.len())];
    match rng.below(8) {
        0 | 1 if point != 0 => shift ^ point,
        2 | 3 => nudged(shift, rng) ^ point,
        4 | 5 => nudged(nudged(shift, rng), rng),
        _ => nudged(shift, rng),
    }
}

fn anneal(number: usize, observer: &dyn Observer) -> Vec<Shift> {
    let goal = &GOALS[number];
    let levels = goal.weights.len();
    let [xs, ys] = first_points(&TunedTables::shipped().scrambles[SCRAMBLE], levels);
    let top_digits = |(x, y): (&u32, &u32)| [x, y].map(|axis| (axis >> (DIGITS - 8)) as u8);
    let net: Vec<Shift> = xs.iter().zip(&ys).map(top_digits).map(Shift::from_le_bytes).collect();

    let mut rng = Rng::new(derive(0xb1e, number as u64));
    let mut state = State::random(Covariance::tabulate(&net, goal), &mut rng);
    for sweep in 0..SWEEPS {
        let cooled = libm::pow(HEAT[1] / HEAT[0], f64::from(sweep) / f64::from(SWEEPS - 1));
        let heat = HEAT[0] * cooled * ONE * FULL_WEIGHT;
        (0..PIXELS).for_each(|pixel| state.visit(pixel, &net[..net.len() / 2], heat, &mut rng));
        observer.progress(1);
    }
    state.shifts
}

/// All tiles, as the asset holds them.
pub fn search(observer: &dyn Observer) -> Vec<u8> {
    observer.stage("annealing", GOALS.len() as u64 * u64::from(SWEEPS));
    let tiles: Vec<_> = (0..GOALS.len()).into_par_iter().map(|i| anneal(i, observer)).collect();
    tiles.iter().flatten().flat_map(|shift| shift.to_le_bytes()).collect()
}
