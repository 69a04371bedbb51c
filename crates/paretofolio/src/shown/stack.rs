//! Weights stacked along a front or over time.

use std::collections::BTreeMap;

use report::{Axis, Colour, Figure, Mark, Panel, Series};

/// Colours of the palette with their strengths, in an order in which neighbours differ. Further assets are joined.
const LAYERS: [(usize, f64); 13] = [
    (0, 0.9),
    (4, 0.9),
    (2, 0.9),
    (3, 0.9),
    (5, 0.9),
    (1, 0.9),
    (9, 0.8),
    (8, 0.9),
    (7, 0.9),
    (2, 0.35),
    (10, 0.9),
    (4, 0.35),
    (11, 0.9),
];

/// The weights at one place of the horizontal axis.
#[derive(Debug, Clone)]
pub struct Composition {
    pub place: f64,
    pub weights: Vec<(String, f64)>,
}

impl Composition {
    fn weight_of(&self, asset: &str) -> f64 {
        self.weights.iter().find(|held| held.0 == asset).map_or(0.0, |held| held.1)
    }
}

/// Long positions are stacked up from zero, and short ones down.
pub fn stacked(title: String, x: Axis, compositions: &[Composition]) -> Figure {
    let named = largest(compositions);
    let mut series = Vec::new();
    for sign in [1.0, -1.0] {
        let on_side = |weight: f64| 100.0 * sign * (sign * weight).max(0.0);
        let mut edge: Vec<[f64; 2]> = compositions.iter().map(|own| [own.place, 0.0]).collect();
        let mut stack = |name: &str, colour: Colour, strength: f64, heights: Vec<f64>| {
            if edge.iter().zip(&heights).any(|(&[_, y], height)| (height - y).abs() > 1e-9) {
                let top: Vec<[f64; 2]> = edge.iter().zip(heights).map(|(&[x, _], height)| [x, height]).collect();
                let area = Mark::Area(strength, std::mem::replace(&mut edge, top.clone()), top);
                series.push(Series::new(name, colour, area));
            }
        };
        let mut heights = vec![0.0; compositions.len()];
        for (asset, (colour, strength)) in named.iter().zip(LAYERS) {
            for (height, own) in heights.iter_mut().zip(compositions) {
                *height += on_side(own.weight_of(asset));
            }
            stack(asset, Colour::Series(colour), strength, heights.clone());
        }
        let whole = compositions.iter().map(|own| own.weights.iter().map(|held| on_side(held.1)).sum());
        stack("all others", Colour::Neutral, 0.12, whole.collect());
    }
    let panel = Panel { title: String::new(), x, y: Axis::linear("Weight (%)"), series };
    Figure { panel_height: 340, ..Figure::row(title, vec![panel]) }
}

/// The assets of most weight. Those that come late are first, so that they grow from the bottom.
fn largest(compositions: &[Composition]) -> Vec<&str> {
    #[derive(Default)]
    struct Sums {
        size: f64,
        size_by_number: f64,
    }
    let mut sums: BTreeMap<&str, Sums> = BTreeMap::new();
    for (number, composition) in compositions.iter().enumerate() {
        for (asset, weight) in &composition.weights {
            let own = sums.entry(asset).or_default();
            own.size += weight.abs();
            own.size_by_number += weight.abs() * number as f64;
        }
    }
    let mut assets: Vec<(&str, Sums)> = sums.into_iter().filter(|(_, own)| own.size > 0.0).collect();
    assets.sort_by(|(_, a), (_, b)| b.size.total_cmp(&a.size));
    assets.truncate(LAYERS.len());
    assets.sort_by(|(_, a), (_, b)| (b.size_by_number / b.size).total_cmp(&(a.size_by_number / a.size)));
    assets.into_iter().map(|(asset, _)| asset).collect()
}
