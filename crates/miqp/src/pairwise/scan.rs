//! Going through all pairs, a row of the matrix at a time: to list those that may bind, and to measure the violated.

use model::Risk;
use multiversion::multiversion;

use super::loadings::RANK;
use super::{Loadings, Pair, Pairwise};
use crate::kernels::list_above;
use crate::working_set::WorkingSet;

/// The u of this many assets are multiplied at once.
const BLOCK: usize = 64;

/// One scan lists at most this many new pairs of a row, the tightest.
const MOST_NEW_PAIRS: usize = 128;

/// The margin adapts to list this many slack pairs for each asset and each binding pair.
const SLACK_PAIRS: f64 = 3.5;

/// The clock is read once in this many rows.
const ROWS_BETWEEN_CHECKS: usize = 256;

/// The work of one pair, without its covariance.
const WORK_PER_PAIR: usize = 30;

type Block = [[f32; BLOCK]; RANK];

#[derive(Debug, Default)]
pub(super) struct Scan {
    /// A pair is listed if its slack is below this share of the product of its volatilities.
    pub margin: f64,
    /// By how much each v must fall for every pair to hold.
    pub excesses: Vec<f64>,
    blocks: Vec<Block>,
    products: Vec<[f32; BLOCK]>,
    covariances: Vec<f64>,
    reaches: Vec<f64>,
    near: Vec<usize>,
}

/// The arithmetic of a scan of this many of a risk's variables.
pub(super) fn scan_work(risk: &Risk, assets: usize) -> u64 {
    assets as u64 * (assets * WORK_PER_PAIR / 2 + risk.count() * risk.product_work(3)) as u64
}

impl Pairwise {
    /// Says whether it was finished in time.
    pub fn scan(&mut self, working: &WorkingSet, is_over: &dyn Fn() -> bool) -> bool {
        self.refresh();
        self.work += scan_work(&working.data.risk, self.assets.len());
        let (scan, assets) = (&mut self.scan, &self.assets);
        scan.start(&self.loadings);
        let per_unit = 0.5 * working.total * working.total / self.unit;
        let offsets: Vec<f64> = assets.iter().map(|asset| asset.offset).collect();
        let variables: Vec<usize> = assets.iter().map(|asset| asset.variable).collect();
        let margins: Vec<f64> = assets.iter().map(|asset| (scan.margin * asset.variance).sqrt()).collect();
        let old_pairs = std::mem::take(&mut self.pairs);
        let mut binding = old_pairs.iter().filter(|pair| pair.multiplier > 0.0).peekable();
        let mut slack_count = 0;
        for (i, asset) in assets.iter().enumerate() {
            if i.is_multiple_of(ROWS_BETWEEN_CHECKS) && is_over() {
                return false;
            }
            scan.covariances.clear();
            working.data.risk.append_entries(asset.variable, &variables[..i], &mut scan.covariances);
            scan.covariances.iter_mut().for_each(|covariance| *covariance *= per_unit);
            list_near(scan, &self.loadings[i], &offsets[..=i], &margins[..=i]);

            let products = scan.products.as_flattened();
            let excess = |j: usize| f64::from(products[j]) + offsets[i] + offsets[j] - scan.covariances[j];
            for &j in scan.near.iter().filter(|&&j| excess(j) > 0.0) {
                // The riskier asset would have the smaller weight, so its v costs less.
                let share = asset.variance / (asset.variance + assets[j].variance).max(f64::MIN_POSITIVE);
                scan.excesses[i] = scan.excesses[i].max(share * excess(j));
                scan.excesses[j] = scan.excesses[j].max((1.0 - share) * excess(j));
            }
            if scan.near.len() > MOST_NEW_PAIRS {
                scan.near.select_nth_unstable_by(MOST_NEW_PAIRS, |&a, &b| excess(b).total_cmp(&excess(a)));
                scan.near.truncate(MOST_NEW_PAIRS);
            }
            slack_count += scan.near.iter().filter(|&&j| excess(j) <= 0.0).count();

            let first = self.pairs.len();
            self.pairs.extend(std::iter::from_fn(|| binding.next_if(|pair| pair.assets[0] as usize == i)));
            let new_pair = |&j: &usize| Pair {
                assets: [i as u32, j as u32],
                covariance: scan.covariances[j] as f32,
                multiplier: 0.0,
            };
            self.pairs.extend(scan.near.iter().map(new_pair));
            self.pairs[first..].sort_by_key(|pair| pair.assets[1]);
        }
        self.pairs.dedup_by_key(|pair| pair.assets);
        let binding_count = self.pairs.iter().filter(|pair| pair.multiplier > 0.0).count();
        let wanted = SLACK_PAIRS * (binding_count + assets.len()) as f64;
        scan.margin = (scan.margin * (wanted / slack_count as f64).sqrt().clamp(0.5, 1.5)).min(1.0);
        self.work += 200 * self.pairs.len() as u64;
        true
    }
}

impl Scan {
    fn start(&mut self, loadings: &[Loadings]) {
        self.blocks.clear();
        self.blocks.resize(loadings.len().div_ceil(BLOCK), [[0.0; BLOCK]; RANK]);
        for (asset, own) in loadings.iter().enumerate() {
            self.blocks[asset / BLOCK].iter_mut().zip(own.0).for_each(|(row, entry)| row[asset % BLOCK] = entry);
        }
        self.products.resize(self.blocks.len(), [0.0; BLOCK]);
        self.excesses.clear();
        self.excesses.resize(loadings.len(), 0.0);
    }
}

/// Lists the earlier assets whose pair with the last one is violated or within the margin.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn list_near(scan: &mut Scan, own: &Loadings, offsets: &[f64], margins: &[f64]) {
    let last = offsets.len() - 1;
    for (products, block) in scan.products.iter_mut().zip(&scan.blocks[..last.div_ceil(BLOCK)]) {
        let mut sums = [0.0; BLOCK];
        for (&entry, row) in own.0.iter().zip(block) {
            for lane in 0..BLOCK {
                sums[lane] += entry * row[lane];
            }
        }
        *products = sums;
    }
    let (offset, margin) = (offsets[last], margins[last]);
    scan.reaches.resize(last, 0.0);
    let others = scan.products.as_flattened().iter().zip(offsets).zip(margins);
    for (reach, ((&product, other_offset), other_margin)) in scan.reaches.iter_mut().zip(others) {
        *reach = f64::from(product) + offset + other_offset + margin * other_margin;
    }
    scan.near.clear();
    list_above(&scan.reaches, &scan.covariances, 0.0, &mut scan.near);
}
