//! Drawing a figure with plotters.

use metrics::quantile;
use plotters::coord::Shift;
use plotters::prelude::{
    BLACK, ChartBuilder, Circle, Color, DrawingArea, IntoDrawingArea, IntoFont, PathElement, Polygon, RGBColor,
    Rectangle, SVGBackend, Text, TextStyle, WHITE,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::layout::{LEGEND_SIZE, LINE_HEIGHT, Layout, LegendEntry, text_width, wrapped};
use super::{Colour, Figure, Mark, Panel, Shape};
use crate::printable;

/// Plotters rounds to whole units, so everything is drawn this many times larger and shown scaled down.
const FINE: i32 = 4;

/// The distance between two lines of a panel's title.
const TITLE_STEP: i32 = 16;

/// Okabe and Ito's palette, with a wine red for their yellow, which is faint on white. Four more serve added columns.
const PALETTE: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(90, 50, 190),
    RGBColor(140, 90, 40),
    RGBColor(20, 90, 60),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;
type Pixel = (i32, i32);

pub(super) fn svg(figure: &Figure, layout: &Layout) -> Result<String, Box<dyn std::error::Error>> {
    let (width, top) = (layout.width, layout.panels_top());
    let rows = figure.panels.len().div_ceil(layout.columns).max(1);
    let height = top + rows as i32 * layout.panel_height;
    let (mut text, mut choices) = (String::new(), Vec::new());
    {
        let root =
            SVGBackend::with_string(&mut text, ((FINE * width) as u32, (FINE * height) as u32)).into_drawing_area();
        root.fill(&WHITE)?;
        for (row, line) in (0..).zip(&layout.title_lines) {
            let centre = (FINE * width / 2, FINE * (16 + row * LINE_HEIGHT));
            root.draw(&Text::new(&line[..], centre, font(layout.title_size, HPos::Center)))?;
        }
        for entry in &layout.legend {
            draw_legend_entry(&root, entry, layout.legend_top())?;
        }
        let areas = root.margin(FINE * top, 0, 0, 0).split_evenly((rows, layout.columns));
        for (area, panel) in areas.iter().zip(&figure.panels) {
            draw_panel(&root, area, panel, &mut choices)?;
        }
        root.present()?;
    }
    // These defaults are a quarter of a figure with many markers.
    let text = text.replace(r#" opacity="1""#, "").replace(r#" stroke="none" stroke-width="1""#, "");
    let size = |scale: i32| format!("width=\"{}\" height=\"{}\"", scale * width, scale * height);
    Ok(text.replacen(&size(FINE), &size(1), 1).replacen("</svg>", &format!("{}</svg>", ring(&choices)), 1))
}

/// What the page's script moves to the choice that is picked.
fn ring(choices: &[Pixel]) -> String {
    if choices.is_empty() {
        return String::new();
    }
    let places: Vec<String> = choices.iter().map(|(x, y)| format!("{x},{y}")).collect();
    let look = format!(r##"r="{}" fill="none" stroke="#882255" stroke-width="{}""##, 8 * FINE, 2 * FINE);
    format!(r#"<circle class="picked" visibility="hidden" {look} data-choices="{}"/>"#, places.join(" "))
}

fn font(size: i32, anchor: HPos) -> TextStyle<'static> {
    // The SVG back end divides sizes by 1.24.
    TextStyle::from(("sans-serif", 1.24 * f64::from(FINE * size)).into_font()).pos(Pos::new(anchor, VPos::Center))
}

fn rgb(colour: Colour) -> RGBColor {
    match colour {
        Colour::Neutral => RGBColor(90, 90, 90),
        Colour::Series(index) => PALETTE[index % PALETTE.len()],
    }
}

fn draw_legend_entry(root: &Area, entry: &LegendEntry, top: i32) -> Drawn {
    let (series, x, y) = (entry.series, FINE * entry.x, FINE * (top + entry.row * LINE_HEIGHT + 12));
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
    Ok(root.draw(&Text::new(&entry.label[..], (x + 25 * FINE, y), font(LEGEND_SIZE, HPos::Left)))?)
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
        Mark::Cloud(points) | Mark::Choices(points) => points.clone(),
        Mark::Band(first, second) | Mark::Area(_, first, second) => {
            first.iter().chain(second.iter().rev()).copied().collect()
        }
        Mark::Box(x, values) => values.iter().map(|&value| [*x, value]).collect(),
        Mark::Label(point, _) => vec![*point],
    }
}

fn draw_panel(root: &Area, area: &Area, panel: &Panel, choices: &mut Vec<Pixel>) -> Drawn {
    let all: Vec<[f64; 2]> = panel.series.iter().flat_map(|series| points_of(&series.mark)).collect();
    let (width, height) =
        (area.dim_in_pixel().0 as usize / FINE as usize, area.dim_in_pixel().1 as usize / FINE as usize);
    let mut x = panel.x.scale(all.iter().map(|point| point[0]), (width / 75).max(5));
    let y = panel.y.scale(all.iter().map(|point| point[1]), (height / 45).max(4));
    let (x_range, y_range) = (x.range.clone(), y.range.clone());
    let room = |label: &str| if label.is_empty() { 0 } else { 22 };
    let left = y.labels().map(text_width).max().unwrap_or(0) + 10 + room(&panel.y.label);
    let plot_width = width as i32 - left - 28;
    x.thin_labels(plot_width);
    let title = wrapped(&panel.title, plot_width + 40);
    let mut chart = ChartBuilder::on(area)
        .margin(FINE * 6)
        .margin_top(FINE * (6 + room(&panel.title) + TITLE_STEP * (title.len() as i32 - 1).max(0)))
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
    for (row, line) in (0..).zip(title.iter().rev()) {
        let centre = (corner.0, corner.1 - FINE * (12 + row * TITLE_STEP));
        root.draw(&Text::new(&line[..], centre, font(LEGEND_SIZE, HPos::Center)))?;
    }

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
            Mark::Choices(points) => choices.extend(points.iter().map(clamped)),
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
