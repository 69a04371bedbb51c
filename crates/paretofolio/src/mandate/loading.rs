//! Reading a mandate's files, and giving all its names the data's spelling.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use market::{Account, Described, Names, Positions, Remarks, TableSource};
use model::Attributes;

use super::{Mandate, Source, Tracked, groups};
use crate::{Error, Market};

/// What came of that.
#[derive(Debug, Clone, Default)]
pub(super) struct Loaded {
    pub remarks: Remarks,
    pub files: Vec<PathBuf>,
    /// The prices in the file of today's holdings.
    pub held_prices: HashMap<String, f64>,
    /// Whether the attribute `price` is that of some fund's holdings on some day, and so no price to buy at.
    pub has_stale_prices: bool,
}

impl Mandate {
    /// Reads the mandate's files, so that many solves read them once.
    pub(crate) fn loaded(&self, market: &Market) -> Result<Self, Error> {
        let mut mandate = self.clone();
        let names_assets = !self.hold.is_empty() || !self.bounds.is_empty();
        let has_tables = self.bounds_table.is_some() || self.attributes.is_some() || self.current.is_some();
        if self.loaded.is_none() {
            let mut loaded = Loaded::default();
            if names_assets || has_tables {
                let names = Names::of(&market.data);
                respell(&names, "`hold`", mandate.hold.iter_mut(), &mut loaded.remarks)?;
                mandate.load_bounds(&names, &mut loaded)?;
                mandate.load_attributes(&names, &mut loaded)?;
                mandate.load_current(&names, &mut loaded)?;
            }
            mandate.loaded = Some(loaded.into());
        }
        Ok(mandate)
    }

    /// The files that it names, where they are looked for. A tracked name is among them, though it may be a column.
    pub fn files(&self) -> Vec<PathBuf> {
        let tables = [
            self.bounds_table.as_ref(),
            self.attributes.as_ref().and_then(Source::table),
            self.current.as_ref().and_then(Source::table),
        ];
        let track = if let Some(Tracked::Named(name)) = &self.track { Some(name.as_ref()) } else { None };
        tables.into_iter().flatten().filter_map(TableSource::file).chain(track).map(|path| self.locate(path)).collect()
    }

    fn open(&self, table: &TableSource, loaded: &mut Loaded) -> TableSource {
        let path = table.file().map(|path| self.locate(path));
        loaded.files.extend(path.iter().flat_map(std::path::absolute));
        path.map_or_else(|| table.clone(), TableSource::from)
    }

    fn load_bounds(&mut self, names: &Names, loaded: &mut Loaded) -> Result<(), Error> {
        respell(names, "the bounds", self.bounds.iter_mut().map(|bounds| &mut bounds.asset), &mut loaded.remarks)?;
        if let Some(table) = self.bounds_table.take() {
            let table = self.open(&table, loaded);
            self.bounds.extend(names.read_bounds(&table, &self.reading, &mut loaded.remarks)?);
        }
        Ok(())
    }

    fn load_attributes(&mut self, names: &Names, loaded: &mut Loaded) -> Result<(), Error> {
        let attributes = match &self.attributes {
            None => return Ok(()),
            Some(Source::Given(attributes)) => respelt_attributes(attributes, names, &mut loaded.remarks),
            Some(Source::Table(table)) => {
                let described = Described::read(&self.open(table, loaded), &self.reading, names)?;
                loaded.remarks.add(described.remarks);
                loaded.has_stale_prices = described.lists_holdings;
                described.attributes
            }
        };
        let attributes = groups::reconcile(&attributes, &mut self.limits, &mut loaded.remarks);
        self.attributes = Some(Source::Given(Arc::new(attributes)));
        Ok(())
    }

    fn load_current(&mut self, names: &Names, loaded: &mut Loaded) -> Result<(), Error> {
        if let Some(Source::Given(Positions::Weights(held) | Positions::Shares(held))) = &mut self.current {
            return respell(names, "today's holdings", held.iter_mut().map(|(name, _)| name), &mut loaded.remarks);
        }
        if let Some(Source::Table(table)) = &self.current {
            let account = Account::read(&self.open(table, loaded), &self.reading, names, self.capital)?;
            loaded.remarks.add(account.remarks);
            loaded.held_prices = account.prices;
            self.current = Some(Source::Given(account.positions));
        }
        Ok(())
    }
}

fn respell<'w>(
    names: &Names,
    subject: &str,
    written: impl Iterator<Item = &'w mut String>,
    remarks: &mut Remarks,
) -> Result<(), Error> {
    let mut own = Remarks::default();
    let doubt = names.respell(written, &mut own);
    remarks.add_about(subject, own);
    doubt.map_or(Ok(()), |cause| Err(Error::Input(format!("{subject}: {cause}"))))
}

/// A name that could be several assets describes none of them.
fn respelt_attributes(attributes: &Attributes, names: &Names, remarks: &mut Remarks) -> Attributes {
    let written = attributes.assets();
    let (mut respelt, mut own): (Vec<String>, _) =
        (written.iter().map(|&name| name.to_owned()).collect(), Remarks::default());
    let doubt = names.respell(&mut respelt, &mut own);
    own.warnings.extend(doubt);
    remarks.add_about("the attributes", own);
    let new_names: HashMap<&str, String> = written.into_iter().zip(respelt).collect();
    attributes.renamed(|name| new_names[name].clone())
}
