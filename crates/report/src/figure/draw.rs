//! Drawing a figure with plotters.

use metrics::quantile;
use plotters::coord::Shift;
use plotters::prelude::{
    BLACK, ChartBuilder, Circle, Color, DrawingArea, IntoDrawingArea, IntoFont, PathElement, Polygon, RGBColor,
    Rectangle, SVGBackend, Text, TextStyle, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Colour, Figure, Mark, Panel, Series, Shape};
use crate::printable;

/// Plotters rounds to whole units, so everything is drawn this many times larger and shown scaled down.
const FINE: i32 = 4;

const WIDTH: i32 = 960;
const TITLE_HEIGHT: i32 = 30;
const LEGEND_ROW: i32 = 20;

/// Okabe and Ito's palette, with a wine red for their yellow, which is faint on white.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;
type Pixel = (i32, i32);

pub(super) fn svg(figure: &Figure) -> Result<String, Box<dyn std::error::Error>> {
    let entries = legend_entries(figure);
    let top = TITLE_HEIGHT + entries.last().map_or(0, |(_, (_, row))| (row + 1) * LEGEND_ROW + 4);
    let columns = figure.columns.max(1);
    let rows = figure.panels.len().div_ceil(columns).max(1);
    let height = top + rows as i32 * figure.panel_height as i32;
    let mut text = String::new();
    {
        let root =
            SVGBackend::with_string(&mut text, ((FINE * WIDTH) as u32, (FINE * height) as u32)).into_drawing_area();
        root.fill(&WHITE)?;
        root.draw(&Text::new(printable(&figure.title), (FINE * WIDTH / 2, FINE * 16), font(16, HPos::Center)))?;
        for (series, (x, row)) in entries {
            draw_legend_entry(&root, series, (FINE * x, FINE * (TITLE_HEIGHT + row * LEGEND_ROW + 12)))?;
        }
        for (area, panel) in root.margin(FINE * top, 0, 0, 0).split_evenly((rows, columns)).iter().zip(&figure.panels) {
            draw_panel(&root, area, panel)?;
        }
        root.present()?;
    }
    let size = |scale: i32| format!("width=\"{}\" height=\"{}\"", scale * WIDTH, scale * height);
    Ok(text.replacen(&size(FINE), &size(1), 1))
}

fn font(size: i32, anchor: HPos) -> TextStyle<'static> {
    // The SVG back end divides sizes by 1.24.
    TextStyle::from(("sans-serif", 1.24 * f64::from(FINE * size)).into_font()).pos(Pos::new(anchor, VPos::Center))
}

/// An estimate in pixels at the legend's size. There is no font to measure.
fn text_width(text: &str) -> i32 {
    let width = |c: char| match c {
        'A'..='Z' => 9,
        '0'..='9' => 8,
        ' '..='~' => 7,
        _ => 13,
    };
    text.chars().map(width).sum()
}

fn rgb(colour: Colour) -> RGBColor {
    match colour {
        Colour::Neutral => RGBColor(90, 90, 90),
        Colour::Series(index) => PALETTE[index % PALETTE.len()],
    }
}

/// Each distinct label with its x and row, wrapped at the figure's width.
fn legend_entries(figure: &Figure) -> Vec<(&Series, Pixel)> {
    const LEFT: i32 = 70;
    let (mut entries, mut x, mut row): (Vec<(&Series, Pixel)>, i32, i32) = (Vec::new(), LEFT, 0);
    for series in figure.panels.iter().flat_map(|panel| &panel.series) {
        if series.label.is_empty() || entries.iter().any(|(known, _)| known.label == series.label) {
            continue;
        }
        let width = 46 + text_width(&series.label);
        if x + width > WIDTH && x > LEFT {
            (x, row) = (LEFT, row + 1);
        }
        entries.push((series, (x, row)));
        x += width;
    }
    entries
}

fn draw_legend_entry(root: &Area, series: &Series, (x, y): Pixel) -> Drawn {
    let colour = rgb(series.colour);
    match series.mark {
        Mark::Points(shape, _) => draw_marker(root, shape, (x + 10 * FINE, y), colour)?,
        Mark::Area(strength, ..) => root
            .draw(&Rectangle::new([(x, y - 5 * FINE), (x + 20 * FINE, y + 5 * FINE)], colour.mix(strength).filled()))?,
        Mark::Cloud(_) => root.draw(&Circle::new((x + 10 * FINE, y), 2 * FINE, colour.mix(0.3).filled()))?,
        Mark::Band(..) | Mark::Box(..) => {
            root.draw(&Rectangle::new([(x, y - 5 * FINE), (x + 20 * FINE, y + 5 * FINE)], colour.mix(0.3).filled()))?
        }
        _ => draw_line(root, vec![(x, y), (x + 20 * FINE, y)], colour)?,
    }
    Ok(root.draw(&Text::new(printable(&series.label), (x + 25 * FINE, y), font(13, HPos::Left)))?)
}

fn draw_markers(root: &Area, shape: Shape, mut pixels: Vec<Pixel>, colour: RGBColor) -> Drawn {
    // A complete set has dozens of points to a pixel, which would make a file of many megabytes.
    pixels.dedup_by(|next, kept| 2 * ((next.0 - kept.0).abs() + (next.1 - kept.1).abs()) < FINE);
    pixels.into_iter().try_for_each(|pixel| draw_marker(root, shape, pixel, colour))
}

fn draw_line(root: &Area, mut pixels: Vec<Pixel>, colour: RGBColor) -> Drawn {
    // Points less than two pixels apart add bytes and nothing else.
    let last = pixels.last().copied();
    pixels.dedup_by(|next, kept| Some(*next) != last && (next.0 - kept.0).abs() + (next.1 - kept.1).abs() < 2 * FINE);
    Ok(root.draw(&PathElement::new(pixels, colour.stroke_width(6)))?)
}

fn draw_marker(root: &Area, shape: Shape, (x, y): Pixel, colour: RGBColor) -> Drawn {
    let (stroke, radius) = (colour.stroke_width(4), 3 * FINE);
    let path = |corners: &[Pixel]| {
        PathElement::new(corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect::<Vec<_>>(), stroke)
    };
    match shape {
        Shape::Circle => root.draw(&Circle::new((x, y), radius + 1, stroke))?,
        Shape::Dot => root.draw(&Circle::new((x, y), 2 * FINE, colour.filled()))?,
        Shape::Square => root
            .draw(&path(&[(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)].map(|(dx, dy)| (dx * radius, dy * radius))))?,
        Shape::Triangle => root.draw(&path(&[
            (0, -radius - 3),
            (radius + 1, radius - 3),
            (-radius - 1, radius - 3),
            (0, -radius - 3),
        ]))?,
        Shape::Cross => {
            root.draw(&path(&[(-radius, -radius), (radius, radius), (0, 0), (radius, -radius), (-radius, radius)]))?
        }
    }
    Ok(())
}

fn points_of(mark: &Mark) -> Vec<[f64; 2]> {
    match mark {
        Mark::Line(points) | Mark::Points(_, points) => points.clone(),
        Mark::Cloud(points) => points.clone(),
        Mark::Band(first, second) | Mark::Area(_, first, second) => {
            first.iter().chain(second.iter().rev()).copied().collect()
        }
        Mark::Box(x, values) => values.iter().map(|&value| [*x, value]).collect(),
        Mark::Label(point, _) => vec![*point],
    }
}

fn draw_panel(root: &Area, area: &Area, panel: &Panel) -> Drawn {
    let all: Vec<[f64; 2]> = panel.series.iter().flat_map(|series| points_of(&series.mark)).collect();
    let (width, height) =
        (area.dim_in_pixel().0 as usize / FINE as usize, area.dim_in_pixel().1 as usize / FINE as usize);
    let x = panel.x.scale(all.iter().map(|point| point[0]), (width / 75).max(5));
    let y = panel.y.scale(all.iter().map(|point| point[1]), (height / 45).max(4));
    let (x_range, y_range) = (x.range.clone(), y.range.clone());
    let room = |label: &str| if label.is_empty() { 0 } else { 22 };
    let left = y.labels().map(text_width).max().unwrap_or(0) + 10 + room(&panel.y.label);
    let mut chart = ChartBuilder::on(area)
        .margin(FINE * 6)
        .margin_top(FINE * (6 + room(&panel.title)))
        .margin_right(FINE * 22)
        .x_label_area_size(FINE * (22 + room(&panel.x.label)))
        .y_label_area_size(FINE * left)
        .build_cartesian_2d(x, y)?;
    let plain = |size: i32| ("sans-serif", 1.24 * f64::from(FINE * size));
    let mut mesh = chart.configure_mesh();
    mesh.bold_line_style(RGBColor(232, 232, 232).stroke_width(3))
        .axis_style(BLACK.stroke_width(4))
        .set_all_tick_mark_size(4 * FINE);
    mesh.label_style(plain(12))
        .axis_desc_style(plain(13))
        .x_desc(printable(&panel.x.label))
        .y_desc(printable(&panel.y.label))
        .draw()?;
    let corner = chart.backend_coord(&(x_range.start.midpoint(x_range.end), y_range.end));
    root.draw(&Text::new(printable(&panel.title), (corner.0, corner.1 - 12 * FINE), font(13, HPos::Center)))?;

    let place = |point: &[f64; 2]| (panel.x.position(point[0]), panel.y.position(point[1]));
    let inside = |point: &[f64; 2]| {
        Some(place(point))
            .filter(|(x, y)| x_range.contains(x) && y_range.contains(y))
            .map(|at| chart.backend_coord(&at))
    };
    let clamped = |point: &[f64; 2]| {
        let (x, y) = place(point);
        chart.backend_coord(&(x.max(x_range.start).min(x_range.end), y.max(y_range.start).min(y_range.end)))
    };
    for series in &panel.series {
        let colour = rgb(series.colour);
        match &series.mark {
            Mark::Line(points) => draw_line(root, points.iter().filter_map(inside).collect(), colour)?,
            Mark::Points(shape, points) => {
                draw_markers(root, *shape, points.iter().filter_map(inside).collect(), colour)?
            }
            Mark::Area(strength, ..) => root.draw(&Polygon::new(
                points_of(&series.mark).iter().map(clamped).collect::<Vec<_>>(),
                colour.mix(*strength),
            ))?,
            Mark::Cloud(points) => points
                .iter()
                .try_for_each(|point| root.draw(&Circle::new(clamped(point), 2 * FINE, colour.mix(0.3).filled())))?,
            Mark::Band(..) => root.draw(&Polygon::new(
                points_of(&series.mark).iter().map(clamped).collect::<Vec<_>>(),
                colour.mix(0.25),
            ))?,
            Mark::Box(x, values) => draw_box(root, |dx, share| clamped(&[x + dx, quantile(values, share)]), colour)?,
            Mark::Label(point, text) => {
                let (x, y) = clamped(point);
                root.draw(&Text::new(printable(text), (x + 8 * FINE, y + 8 * FINE), font(12, HPos::Left)))?;
            }
        }
    }
    Ok(())
}

/// `at` gives the pixel of a quantile, shifted sideways.
fn draw_box(root: &Area, at: impl Fn(f64, f64) -> Pixel, colour: RGBColor) -> Drawn {
    const HALF: f64 = 0.3;
    let corners = [at(-HALF, 0.75), at(HALF, 0.25)];
    root.draw(&Rectangle::new(corners, colour.mix(0.3).filled()))?;
    let lines = [[at(0.0, 0.0), at(0.0, 0.25)], [at(0.0, 0.75), at(0.0, 1.0)], [at(-HALF, 0.5), at(HALF, 0.5)]];
    lines.into_iter().try_for_each(|line| draw_line(root, line.to_vec(), colour))
}
