//! Which stratifications a point set has.

/// Whether every cell of a grid with these `sides` holds equally many points.
///
/// Values are rounded down to 24 bits, so a stratum whose border is no binary fraction can begin
/// one step early; each value is read at the end of its step.
pub fn is_even<const D: usize>(points: &[[f64; D]], sides: [usize; D]) -> bool {
    let cells: usize = sides.iter().product();
    let fills = |lift: f64| {
        let mut vacancies = vec![points.len() / cells; cells];
        points.iter().all(|point| {
            let number = |cell: usize, (value, side): (&f64, usize)| {
                cell * side + (((value + lift) * side as f64) as usize).min(side - 1)
            };
            let left = &mut vacancies[point.iter().zip(sides).fold(0, number)];
            left.checked_sub(1).map(|less| *left = less).is_some()
        })
    };
    points.len().is_multiple_of(cells) && (fills(0.0) || fills(0.999 / f64::from(1 << 24)))
}

/// Whether each of N strips holds one point, on both axes.
pub fn is_latin(points: &[[f64; 2]]) -> bool {
    is_even(points, [points.len(), 1]) && is_even(points, [1, points.len()])
}

/// The squarest grid with one point in each cell, if cells can be at most three times as long as wide.
pub fn jittered_grid(points: &[[f64; 2]]) -> Option<[usize; 2]> {
    let count = points.len();
    let shorter = (1..=count.isqrt())
        .rev()
        .filter(|&side| count.is_multiple_of(side) && count <= 3 * side * side);
    shorter
        .flat_map(|side| [[count / side, side], [side, count / side]])
        .find(|&sides| is_even(points, sides))
}

/// The most levels on each axis at which all cells hold equally many points.
pub fn even_levels<const D: usize>(points: &[[f64; D]]) -> usize {
    let most = ((points.len() as f64).powf(1.0 / D as f64) + 1e-9) as usize;
    (1..=most).rev().find(|&levels| is_even(points, [levels; D])).unwrap_or(1)
}

/// The least t for which the points are a (t,m,2)-net in base 2; `None` unless there are 2^m.
pub fn t_value(points: &[[f64; 2]]) -> Option<u32> {
    let m = points.len().checked_ilog2().filter(|_| points.len().is_power_of_two())?;
    (0..=m).find(|t| (0..=m - t).all(|bits| is_even(points, [1 << bits, 1 << (m - t - bits)])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hammersley_a_grid_and_a_diagonal_have_their_known_strata() {
        let set = |point: fn(u32) -> [u32; 2]| {
            (0..16).map(|i| point(i).map(|v| f64::from(v) / 16.0)).collect::<Vec<_>>()
        };
        let facts = |points: Vec<[f64; 2]>| {
            (is_latin(&points), jittered_grid(&points), even_levels(&points), t_value(&points))
        };
        assert_eq!(facts(set(|i| [i, i.reverse_bits() >> 28])), (true, Some([4, 4]), 4, Some(0)));
        assert_eq!(facts(set(|i| [i % 4 * 4, i / 4 * 4])), (false, Some([4, 4]), 4, Some(2)));
        assert_eq!(facts(set(|i| [i, i])), (true, None, 1, Some(3)));
    }
}
