//! The one way in which the names of a file or a flag are matched with those of the data.

mod index;
mod spelling;

use std::collections::{HashMap, HashSet};

use self::index::{Index, hash_of};
use self::spelling::{Markets, Spelling};
use crate::error::{listed, quoted};
use crate::{Data, Estimate, Remarks};

/// A report gives this many examples.
const SHOWN_MATCHES: usize = 8;

/// How a written name agrees with an asset's, the closest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    Exact,
    /// But for case, spaces, separators, an apostrophe or leading zeros.
    Plain,
    /// But for an exchange that one of them lacks or spells in another way.
    Listing,
    /// But for the separator before a share class too.
    Joined,
}

/// What a written name stands for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Match {
    Asset(usize),
    Unknown,
    /// With the cause in words.
    Ambiguous(String),
}

impl Match {
    pub fn asset(&self) -> Option<usize> {
        if let Self::Asset(asset) = self { Some(*asset) } else { None }
    }
}

/// The assets of some data, by every spelling of their names.
#[derive(Debug, Clone, Default)]
pub struct Names {
    names: Vec<String>,
    /// The last price of each, which tells apart two companies with one ticker. Empty without prices.
    prices: Vec<Option<f64>>,
    markets: Vec<Markets>,
    /// One for each likeness.
    indices: [Index; 4],
}

impl Names {
    /// Of assets without prices.
    pub fn new<Name: Into<String>>(names: impl IntoIterator<Item = Name>) -> Self {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let describe = |name: &String| {
            let spelling = Spelling::of(name);
            (spelling.markets, [name, &spelling.plain, &spelling.root, &spelling.compact()].map(|key| hash_of(key)))
        };
        let (markets, hashes): (Vec<Markets>, Vec<[u64; 4]>) = names.iter().map(describe).unzip();
        let indices = std::array::from_fn(|likeness| Index::new(hashes.iter().map(|own| own[likeness])));
        Self { names, prices: Vec::new(), markets, indices }
    }

    /// Of every asset in the data, also those that a window drops.
    pub fn of(data: &Data) -> Self {
        match data {
            Data::Moments(estimate) => Self::of_universe(estimate),
            Data::Prices(prices) => {
                let last = prices.calendar[prices.calendar.len() - 1];
                let last_prices = prices.series.iter().map(|series| series.last_price(last, prices.are_returns));
                Self { prices: last_prices.collect(), ..Self::new(prices.tickers()) }
            }
        }
    }

    /// Of the assets of an estimate.
    pub fn of_universe(estimate: &Estimate) -> Self {
        let prices = estimate.last_prices.iter().flatten().map(|price| Some(*price).filter(|price| !price.is_nan()));
        Self { prices: prices.collect(), ..Self::new(estimate.instance.names()) }
    }

    /// Gives each name that matches an asset that asset's spelling, and reports which those were. Returns why a name
    /// that could be several assets was left as it is.
    pub fn respell<'w>(
        &self,
        written: impl IntoIterator<Item = &'w mut String>,
        remarks: &mut Remarks,
    ) -> Option<String> {
        let mut written: Vec<&mut String> = written.into_iter().collect();
        let matches = self.match_all(&written.iter().map(|name| name.as_str()).collect::<Vec<_>>(), remarks);
        let mut doubt = None;
        for (name, found) in written.iter_mut().zip(matches) {
            match found {
                Match::Asset(asset) => name.clone_from(&self.names[asset]),
                Match::Ambiguous(cause) => doubt = doubt.or(Some(cause)),
                Match::Unknown => {}
            }
        }
        doubt
    }

    pub(crate) fn name(&self, asset: usize) -> &str {
        &self.names[asset]
    }

    pub(crate) fn price(&self, asset: usize) -> Option<f64> {
        self.prices.get(asset).copied().flatten()
    }

    /// The asset that has just this name.
    pub(crate) fn place_of(&self, written: &str) -> Option<usize> {
        self.named(written).next()
    }

    pub(crate) fn has_exactly(&self, written: &str) -> bool {
        self.place_of(written).is_some()
    }

    fn named(&self, written: &str) -> impl Iterator<Item = usize> {
        self.indices[Likeness::Exact as usize].candidates(written).filter(move |&asset| self.names[asset] == written)
    }

    /// The assets that are most like a name.
    pub(crate) fn nearest(&self, written: &str) -> Option<(Likeness, Vec<usize>)> {
        let exact: Vec<usize> = self.named(written).collect();
        if !exact.is_empty() {
            return Some((Likeness::Exact, exact));
        }
        let spelling = Spelling::of(written);
        let look_up = |likeness: Likeness, key_of: fn(&Spelling) -> String| {
            let key = Some(key_of(&spelling)).filter(|key| !key.is_empty())?;
            let fits = |&asset: &usize| {
                self.markets[asset] & spelling.markets != 0 && key_of(&Spelling::of(&self.names[asset])) == key
            };
            let fitting: Vec<usize> = self.indices[likeness as usize].candidates(&key).filter(fits).collect();
            (!fitting.is_empty()).then_some((likeness, fitting))
        };
        look_up(Likeness::Plain, |spelling| spelling.plain.clone())
            .or_else(|| look_up(Likeness::Listing, |spelling| spelling.root.clone()))
            .or_else(|| look_up(Likeness::Joined, Spelling::compact))
    }

    /// Matches the names of one file or flag. An asset goes to the closest of them, since the others are then
    /// likely other companies.
    pub(crate) fn match_all(&self, written: &[&str], remarks: &mut Remarks) -> Vec<Match> {
        let nearest: Vec<_> = written.iter().map(|name| self.nearest(name)).collect();
        let mut closest: HashMap<usize, (Likeness, Markets)> = HashMap::new();
        for (name, found) in written.iter().zip(&nearest) {
            let Some((likeness, [asset])) = found.as_ref().map(|(likeness, assets)| (*likeness, &assets[..])) else {
                continue;
            };
            let likeness = likeness.max(Likeness::Plain);
            let markets = if likeness == Likeness::Plain { self.markets[*asset] } else { Spelling::of(name).markets };
            let best = closest.entry(*asset).or_insert((likeness, markets));
            if likeness <= best.0 {
                *best = (likeness, if likeness == best.0 { best.1 & markets } else { markets });
            }
        }
        let decide = |(name, found): (&&str, &Option<(Likeness, Vec<usize>)>)| match found {
            None => Match::Unknown,
            Some((likeness, assets)) => match assets[..] {
                [asset] if *likeness > closest[&asset].0 => Match::Unknown,
                [asset] if closest[&asset].1 == 0 => Match::Ambiguous(format!(
                    "{} and the same ticker on another exchange could both be {}; write it as the data does",
                    quoted(name),
                    quoted(&self.names[asset])
                )),
                [asset] => Match::Asset(asset),
                _ => {
                    let names: Vec<&str> = assets.iter().map(|&asset| self.name(asset)).collect();
                    Match::Ambiguous(format!("{} could be any of {}; write it in full", quoted(name), listed(&names)))
                }
            },
        };
        let matches: Vec<Match> = written.iter().zip(&nearest).map(decide).collect();
        self.report(written, &matches, remarks);
        matches
    }

    fn report(&self, written: &[&str], matches: &[Match], remarks: &mut Remarks) {
        let mut seen = HashSet::new();
        let pairs = written.iter().zip(matches).filter_map(|(name, found)| Some((*name, found.asset()?)));
        let pairs: Vec<(&str, usize)> = pairs.filter(|pair| seen.insert(*pair)).collect();
        let respelt = pairs.iter().copied().filter(|&(name, asset)| name != self.names[asset]);
        let (abroad, others): (Vec<_>, Vec<_>) =
            respelt.partition(|&(name, asset)| Spelling::of(name).markets != self.markets[asset]);
        let in_words = |pairs: &[(&str, usize)]| {
            let pair = |&(name, asset): &(&str, usize)| format!("{} as {}", quoted(name), quoted(&self.names[asset]));
            let shown: Vec<String> = pairs.iter().take(SHOWN_MATCHES).map(pair).collect();
            let more = if pairs.len() > shown.len() {
                format!(" and {} more", pairs.len() - shown.len())
            } else {
                String::new()
            };
            format!("read {}{more}", shown.join(", "))
        };
        remarks.notes.extend((!others.is_empty()).then(|| in_words(&others)));
        if 2 * abroad.len() >= pairs.len() {
            remarks.notes.extend((!abroad.is_empty()).then(|| in_words(&abroad)));
        } else if !abroad.is_empty() {
            let doubt = "most names need no such change, so these may be other companies' listings";
            remarks.warnings.push(format!("{}; {doubt}", in_words(&abroad)));
        }
    }
}
