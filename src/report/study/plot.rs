//! A study's ratios against its counts and times, at a journal's widths.

use crate::measure::{Scores, Study};
use crate::report::axis::Axis;
use crate::report::canvas::INK;
use crate::report::figure::{Anchor, Figure, Pen, TextStyle};
use crate::report::style::{Style, styles};
use glam::{Vec2, vec2};

/// In a PDF, 240 and 504 points.
const COLUMN_WIDTH: f32 = 400.0;
const TEXT_WIDTH: f32 = 840.0;
const TEXT: TextStyle = TextStyle::new(13.0);
const CENTERED: TextStyle = TEXT.anchored(Anchor::Middle);
const NUMBERS: TextStyle = TextStyle::new(12.0);
/// The room for the label of the vertical axis, and around a panel's frame.
const AXIS_LABEL: f32 = 20.0;
const BEFORE: Vec2 = vec2(44.0, 22.0);
const AFTER: Vec2 = vec2(4.0, 24.0);
const LINE: f32 = 19.0;
const KEY_WIDTH: f32 = 34.0;
/// An interval that is wider than this factor does not widen the axis, and may end at the frame.
const WIDEST: f64 = 1.25;

struct Plot<'a> {
    study: &'a Study,
    /// Each sampler but the baseline, by its place in the file.
    samplers: Vec<(usize, Style)>,
    figure: Figure,
}

impl<'a> Plot<'a> {
    /// A figure with its legend and the labels of its axes, and room of this `size` for panels.
    fn new(study: &'a Study, size: Vec2) -> Plot<'a> {
        let names: Vec<&str> = study.file.samplers.iter().map(|own| own.name.as_str()).collect();
        let styles = styles(&names);
        let samplers = study.challengers().into_iter().map(|own| (own, styles[own])).collect();
        let mut plot = Plot { study, samplers, figure: Figure::new(size) };
        let budgets = &study.file.budgets;
        let across = match (budgets[0].spp(), budgets[budgets.len() - 1].time()) {
            (Some(_), None) => "samples per pixel",
            (Some(_), Some(_)) => "samples per pixel, or equal time",
            (None, _) => "equal time",
        };
        let middle = (vec2(AXIS_LABEL, 0.0) + BEFORE + size - AFTER) / 2.0;
        plot.figure.text(vec2(middle.x, size.y + 11.0), across, CENTERED);
        let quantity = study.quantity();
        let upright = TextStyle { is_upright: true, ..CENTERED }.fitted(&quantity, size.y - 8.0);
        plot.figure.text(vec2(13.0, middle.y), &quantity, upright);
        plot.draw_legend(size.y + 14.0 + LINE);
        plot
    }

    /// In as few lines as hold it, from the height `top` on. The figure grows to take it.
    fn draw_legend(&mut self, top: f32) {
        let max_width = self.figure.size.x - 8.0;
        let label = |sampler: usize| &self.study.file.samplers[sampler].label;
        let widest =
            self.samplers.iter().map(|&(own, _)| TEXT.width(label(own))).fold(0.0, f32::max);
        let step = (KEY_WIDTH + widest + 14.0).min(max_width);
        let lines = self.samplers.len().div_ceil((max_width / step) as usize);
        let columns = self.samplers.len().div_ceil(lines);
        let corner = vec2((self.figure.size.x - step * columns as f32) / 2.0, top);
        for (i, &(sampler, style)) in self.samplers.iter().enumerate() {
            let at = corner + vec2(step * (i / lines) as f32, LINE * (i % lines) as f32);
            self.figure.line([at, at + vec2(KEY_WIDTH - 6.0, 0.0)], thin(style));
            style.mark(&mut self.figure, at + vec2(KEY_WIDTH / 2.0 - 3.0, 0.0), 0.9, 1.0);
            self.figure.name(at + vec2(KEY_WIDTH, 4.5), label(sampler), TEXT, step - KEY_WIDTH);
        }
        self.figure.size.y = top + LINE * (lines as f32 - 0.5);
    }

    /// One panel with its margins. `ratios` gives those of a budget and a sampler.
    fn draw_panel(
        &mut self,
        corner: Vec2,
        size: Vec2,
        title: &str,
        ratios: impl Fn(usize, usize) -> &'a Scores,
    ) {
        let Plot { study, samplers, figure } = self;
        let corner = corner + BEFORE;
        let size = size - BEFORE - AFTER;
        let key = study.metric.key();
        let budgets = &study.file.budgets;
        let mut shown = vec![1.0];
        for budget in 0..budgets.len() {
            for &(sampler, _) in samplers.iter() {
                let ratios = ratios(budget, sampler);
                let Some(value) = ratios.get(key) else { continue };
                let ends = ratios.interval(key).unwrap_or([value; 2]);
                shown.extend(ends.map(|end| end.clamp(value / WIDEST, value * WIDEST)));
            }
        }
        let axis = Axis::close_around(shown.into_iter());
        let height = |value: f64| corner.y + size.y * (1.0 - axis.share(value).clamp(0.0, 1.0));
        let across = |y: f32| [vec2(corner.x, y), vec2(corner.x + size.x, y)];
        for (value, label) in axis.ticks() {
            figure.line(across(height(value)), Pen::new([228; 3], 0.8));
            figure.text(
                vec2(corner.x - 5.0, height(value) + 4.0),
                &label,
                NUMBERS.anchored(Anchor::End),
            );
        }
        figure.line(across(height(1.0)), Pen::new(INK, 1.1));
        figure.frame(corner, size, Pen::new(INK, 0.9));
        figure.name(corner + vec2(size.x / 2.0, -7.0), title, CENTERED, size.x);

        // Each budget has a slot, in which the samplers stand side by side so that no bar hides another.
        let slot = size.x / budgets.len() as f32;
        let middle = |budget: usize| corner.x + slot * (budget as f32 + 0.5);
        for (i, budget) in budgets.iter().enumerate() {
            let text = budget.spp().map_or(budget.to_string(), |count| count.to_string());
            let style = NUMBERS.anchored(Anchor::Middle).fitted(&text, slot - 3.0);
            figure.text(vec2(middle(i), corner.y + size.y + 16.0), &text, style);
        }
        let counts = budgets.iter().filter(|budget| budget.spp().is_some()).count();
        if (1..budgets.len()).contains(&counts) {
            let top = corner + vec2(slot * counts as f32, 0.0);
            figure.line([top, top + size.with_x(0.0)], Pen::new(INK, 0.6));
        }
        let apart = (0.6 * slot / samplers.len() as f32).min(8.0);
        for (number, &(sampler, style)) in samplers.iter().enumerate() {
            let offset = apart * (number as f32 - (samplers.len() - 1) as f32 / 2.0);
            let mut curves = [Vec::new(), Vec::new()];
            for budget in 0..budgets.len() {
                let ratios = ratios(budget, sampler);
                let Some(value) = ratios.get(key) else { continue };
                let at = vec2(middle(budget) + offset, height(value));
                if let Some(ends) = ratios.interval(key) {
                    figure
                        .line(ends.map(|end| at.with_y(height(end))), Pen::new(style.color(), 1.1));
                }
                style.mark(figure, at, 0.9, 1.0);
                curves[usize::from(budget >= counts)].push(at);
            }
            for curve in curves.into_iter().filter(|curve| curve.len() > 1) {
                figure.line(curve, thin(style));
            }
        }
    }
}

fn thin(style: Style) -> Pen {
    Pen { width: 1.1, ..style.pen() }
}

/// The geometric means, at the width of one column.
pub fn summary(study: &Study) -> Figure {
    let size = vec2(COLUMN_WIDTH, 280.0);
    let mut plot = Plot::new(study, size);
    let corner = vec2(AXIS_LABEL, 0.0);
    plot.draw_panel(corner, size - corner, &study.scope(), |budget, sampler| {
        &study.row(budget, sampler).ratios
    });
    plot.figure
}

/// A panel for each scene, at the width of two columns.
pub fn scenes(study: &Study) -> Figure {
    let scenes = &study.file.scenes;
    let columns = if scenes.len() == 4 { 2 } else { scenes.len().min(3) };
    let rows = scenes.len().div_ceil(columns);
    let panel =
        vec2((TEXT_WIDTH - AXIS_LABEL) / columns as f32, if rows == 1 { 280.0 } else { 200.0 });
    let mut plot = Plot::new(study, vec2(TEXT_WIDTH, panel.y * rows as f32));
    for (i, scene) in scenes.iter().enumerate() {
        let corner =
            vec2(AXIS_LABEL, 0.0) + panel * vec2((i % columns) as f32, (i / columns) as f32);
        plot.draw_panel(corner, panel, &scene.label, |budget, sampler| {
            &study.cell(i, budget, sampler).ratios
        });
    }
    plot.figure
}
