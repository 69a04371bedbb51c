//! One colour and one marker for each method, in every figure of every experiment.

use report::{Colour, Shape};

use super::scores::Results;

/// Indices into the palette. MOEA/D-DE never meets MODEwAwL.
const OWN_STYLES: [(&str, usize); 9] = [
    ("dom-moead", 0),
    ("modewawl", 1),
    ("moead-de", 1),
    ("ccs-moead", 2),
    ("augmecon2", 3),
    ("frontier-search", 4),
    ("nsga-ii", 5),
    ("spea2", 6),
    ("sms-emoa", 7),
];

/// From here on, a style is no method's own.
const FIRST_SPARE: usize = 8;

impl Results {
    /// That of the column at this place of the main group.
    pub fn colour(&self, place: usize) -> Colour {
        Colour::Series(self.style(place))
    }

    pub fn shape(&self, place: usize) -> Shape {
        Shape::of_series(self.style(place))
    }

    /// A second column of one algorithm, and another program's, take spare styles in their order.
    fn style(&self, place: usize) -> usize {
        let columns = self.columns_of(self.main_group());
        let algorithm = |place: usize| &self.manifest.columns[columns[place]].algorithm;
        let own_style = |place: usize| {
            let is_first = (0..place).all(|earlier| algorithm(earlier) != algorithm(place));
            OWN_STYLES.iter().find(|(name, _)| is_first && name == algorithm(place)).map(|(_, style)| *style)
        };
        own_style(place).unwrap_or_else(|| FIRST_SPARE + (0..place).filter(|&own| own_style(own).is_none()).count())
    }
}
