//! The comparison sheet: the image with its crops marked, then a column for each sampler.

use super::canvas::{Canvas, GREY, INK};
use super::maps::{Scale, heat};
use super::table::{number, text};
use crate::measure::{ComparisonRow, ReferenceCrop};
use crate::picture::{Picture, Region, raster::to_srgb};
use crate::record::Cell;
use image::RgbImage;

const CELL: u32 = 192;
const GAP: u32 = 14;
const OVERVIEW: u32 = 2 * CELL + GAP;
const MOST_COLUMNS: usize = 8;
const MARKS: [[u8; 3]; 2] = [[255, 150, 0], [0, 170, 255]];

/// `size`, scaled so that its longer side is `room`.
fn fit(size: [u32; 2], room: u32) -> [u32; 2] {
    size.map(|side| (side * room / size[0].max(size[1])).max(1))
}

/// The scene's named regions, and then the squares where the worst sampler errs most visibly.
fn crops(reference: &ReferenceCrop, worst: &ComparisonRow) -> Vec<Region> {
    let Picture { width, height, ref pixels } = reference.picture;
    let mut crops: Vec<Region> =
        reference.parts.iter().skip(1).take(MARKS.len()).map(|part| part.region).collect();
    let side = 32.min(width.min(height).div_ceil(2));
    let visible = |[x, y]: [u32; 2]| {
        let i = (y * width + x) as usize;
        worst.squares[i].sqrt() / f64::from(pixels[i].iter().sum::<f32>().max(0.0) + 0.3).sqrt()
    };
    let corners = Region::new(0, 0, width / side, height / side).positions();
    let mut squares: Vec<(f64, Region)> = corners
        .map(|[x, y]| Region::new(x * side, y * side, side, side))
        .map(|square| (square.positions().map(visible).sum(), square))
        .collect();
    squares.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, square) in squares {
        let apart = |crop: &Region| {
            crop.x.abs_diff(square.x).max(crop.y.abs_diff(square.y))
                >= crop.width.max(crop.height).max(side).max(width.min(height) / 3)
        };
        if crops.len() < MARKS.len() && crops.iter().all(apart) {
            crops.push(square);
        }
    }
    crops
}

fn legend(canvas: &mut Canvas, [x, y]: [u32; 2], scale: &Scale) {
    canvas.text([x, y], "Error of each pixel, on one logarithmic scale", 15.0, OVERVIEW, INK);
    let bar = RgbImage::from_fn(OVERVIEW, 1, |x, _| heat(f64::from(x) / f64::from(OVERVIEW)));
    canvas.paste([x, y + 22], &bar, [OVERVIEW, 14]);
    canvas.text([x, y + 41], &format!("{:.1e}", scale.bottom()), 14.0, 60, GREY);
    canvas.text([x + OVERVIEW - 42, y + 41], &format!("{:.1e}", scale.top), 14.0, 48, GREY);
}

/// `rows` are sorted from best to worst, and there is at least one.
pub fn sheet(
    title: &str,
    rows: &[ComparisonRow],
    reference: &ReferenceCrop,
    scale: &Scale,
) -> Vec<u8> {
    let size = [reference.picture.width, reference.picture.height];
    let crops = crops(reference, &rows[rows.len() - 1]);
    let map_size = fit(size, CELL);
    let overview = fit(size, OVERVIEW);
    let crop_sizes: Vec<[u32; 2]> =
        crops.iter().map(|crop| fit([crop.width, crop.height], CELL)).collect();
    let band =
        64 + crop_sizes.iter().map(|size| size[1] + GAP).sum::<u32>() + map_size[1] + 2 * GAP;
    let bands = (rows.len() + 1).div_ceil(MOST_COLUMNS);
    let columns = (rows.len() + 1).div_ceil(bands);
    let left = OVERVIEW + 3 * GAP;
    let top = 52;
    let width = left + columns as u32 * (CELL + GAP);
    let mut canvas = Canvas::new(width, top + (bands as u32 * band).max(overview[1] + 160));
    canvas.text([GAP, GAP], title, 23.0, width - 2 * GAP, INK);

    let shown = if reference.is_for_pairs { "mean of the renders" } else { "reference" };
    canvas.text(
        [GAP, top + 38],
        &format!("The {shown}, with the crops marked"),
        15.0,
        OVERVIEW,
        GREY,
    );
    canvas.paste([GAP, top + 64], &to_srgb(&reference.picture), overview);
    for (crop, mark) in crops.iter().zip(MARKS) {
        let shown = |at: [u32; 2]| [0, 1].map(|i| at[i] * overview[i] / size[i]);
        let [x, y] = shown([crop.x, crop.y]);
        canvas.frame([GAP + x, top + 64 + y], shown([crop.width, crop.height]), 2, mark);
    }
    legend(&mut canvas, [GAP, top + 64 + overview[1] + GAP + 8], scale);

    for column in 0..=rows.len() {
        let x = left + (column % columns) as u32 * (CELL + GAP);
        let mut y = top + (column / columns) as u32 * band;
        let (picture, lines, squares) = match rows.get(column) {
            Some(row) => {
                let mark = if row.tie { "=" } else { "." };
                let rank = row.rank.map_or(String::new(), |rank| format!("{rank}{mark} "));
                let name = rank + &text(row.sampler.as_str());
                let cost = format!("{} spp, {:.2} s", text(Cell::count(row.spp)), row.seconds);
                (
                    &row.picture,
                    [name, format!("rms {}", number(row.scores.rms())), cost],
                    &row.squares,
                )
            }
            None => {
                let own = reference.parts[0]
                    .rmse
                    .map_or("unknown".to_owned(), |rms| format!("{rms:.1e}"));
                let spp = reference.spp.map_or(String::new(), |spp| format!("{spp} spp"));
                (
                    &reference.picture,
                    [shown.to_owned(), format!("RMSE {own}"), spp],
                    &vec![0.0; reference.region.area()],
                )
            }
        };
        for (line, (offset, size, color)) in
            lines.iter().zip([(0, 18.0, INK), (22, 16.0, INK), (41, 14.0, GREY)])
        {
            canvas.text([x, y + offset], line, size, CELL, color);
        }
        y += 64;
        for ((&crop, &size), mark) in crops.iter().zip(&crop_sizes).zip(MARKS) {
            canvas.paste([x, y], &to_srgb(&picture.crop(crop)), size);
            canvas.frame([x, y], size, 2, mark);
            y += size[1] + GAP;
        }
        canvas.paste([x, y], &scale.map(squares, size[0]), map_size);
    }
    canvas.png()
}
