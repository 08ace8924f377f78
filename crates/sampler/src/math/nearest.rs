//! Nearest neighbours on the unit torus, among points that arrive one at a time.

/// Points are 32-bit fractions, so differences wrap round by themselves.
#[derive(Default)]
pub struct Neighbours {
    points: Vec<[u32; 2]>,
    side: usize,
    /// A linked list for each grid cell: `last` has the heads, and `before` each point's link.
    last: Vec<u32>,
    before: Vec<u32>,
}

const NONE: u32 = u32::MAX;

#[inline]
pub fn distance_squared(a: [u32; 2], b: [u32; 2]) -> f32 {
    let [x, y] = [0, 1].map(|axis| a[axis].wrapping_sub(b[axis]) as i32 as f32 / 2f32.powi(32));
    x * x + y * y
}

impl Neighbours {
    pub fn of(points: impl IntoIterator<Item = [u32; 2]>) -> Neighbours {
        let mut all = Neighbours::default();
        points.into_iter().for_each(|point| all.add(point));
        all
    }

    fn cell(&self, point: [u32; 2]) -> [usize; 2] {
        point.map(|word| ((u64::from(word) * self.side as u64) >> 32) as usize)
    }

    pub fn add(&mut self, point: [u32; 2]) {
        self.points.push(point);
        if self.points.len().is_power_of_two() {
            self.side = self.points.len().isqrt();
            self.last = vec![NONE; self.side * self.side];
            self.before = Vec::new();
        }
        for i in self.before.len()..self.points.len() {
            let [x, y] = self.cell(self.points[i]);
            self.before.push(std::mem::replace(&mut self.last[y * self.side + x], i as u32));
        }
    }

    /// The squared distance from `point` to the nearest one other than number `skip`. The search
    /// gives up, with some value at most `floor`, as soon as it finds one that near.
    pub fn nearest_squared(&self, point: [u32; 2], skip: Option<usize>, floor: f32) -> f32 {
        let [x, y] = self.cell(point).map(|at| at as isize);
        let side = self.side as isize;
        let wrap =
            |at: isize| (at + side * (isize::from(at < 0) - isize::from(at >= side))) as usize;
        let mut best = f32::INFINITY;
        for ring in 0..=side / 2 - isize::from(side == 0) {
            for dy in -ring..=ring {
                let stride = if dy.abs() == ring { 1 } else { 2 * ring as usize };
                for dx in (-ring..=ring).step_by(stride) {
                    let mut i = self.last[wrap(y + dy) * self.side + wrap(x + dx)];
                    while i != NONE {
                        if skip != Some(i as usize) {
                            best = best.min(distance_squared(point, self.points[i as usize]));
                        }
                        i = self.before[i as usize];
                    }
                    if best <= floor {
                        return best;
                    }
                }
            }
            if best * (side * side) as f32 <= (ring * ring) as f32 {
                break;
            }
        }
        best
    }

    /// Of `count` candidates, adds the one that is farthest from all points, and returns it with
    /// whatever came with it. A single candidate is returned without being stored.
    pub fn add_best<T>(
        &mut self,
        count: u32,
        mut candidate: impl FnMut() -> ([u32; 2], T),
    ) -> ([u32; 2], T) {
        let mut best = candidate();
        if count > 1 {
            let mut farthest = self.nearest_squared(best.0, None, 0.0);
            for _ in 1..count {
                let next = candidate();
                let distance = self.nearest_squared(next.0, None, farthest);
                if distance > farthest {
                    best = next;
                    farthest = distance;
                }
            }
            self.add(best.0);
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;

    #[test]
    fn the_grid_agrees_with_brute_force_on_clumped_points_too() {
        let mut rng = Rng::new(1);
        for (count, shift) in [(2, 0), (3, 0), (5, 0), (17, 0), (300, 0), (300, 3)] {
            let points: Vec<[u32; 2]> =
                (0..count).map(|_| [rng.word() >> shift, rng.word()]).collect();
            let grid = Neighbours::of(points.iter().copied());
            for _ in 0..200 {
                let probe = [rng.word(), rng.word()];
                let nearest =
                    points[1..].iter().map(|&p| distance_squared(p, probe)).reduce(f32::min);
                assert_eq!(Some(grid.nearest_squared(probe, Some(0), 0.0)), nearest);
            }
        }
    }
}
