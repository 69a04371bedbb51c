//! The counted problem, with portfolios as rows of lots.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::ndarray::{Array2, ArrayView1, ArrayView2};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2, ToPyArray};
use paretofolio::{Budget, Error, Front, Holding, Problem};
use pyo3::prelude::*;

use crate::errors::guarded;

/// The population of the built-in heuristics.
pub const ANSWER_POINTS: usize = 100;

#[pyclass(module = "paretofolio._core")]
pub struct Counted {
    inner: paretofolio::Counted,
    /// The algorithm's own choice, if it has made one.
    answer: Option<Front>,
}

impl Counted {
    pub fn new(problem: Arc<Problem>, budget: Budget, points: usize) -> Self {
        Self { inner: paretofolio::Counted::new(problem, budget, points), answer: None }
    }

    fn problem(&self) -> &Problem {
        self.inner.problem()
    }

    fn answer(&self) -> Front {
        self.answer.clone().unwrap_or_else(|| self.inner.front())
    }

    fn holdings(&self, lots: ArrayView2<i64>) -> Result<Vec<Vec<Holding>>, Error> {
        let count = self.problem().asset_count();
        if lots.ncols() != count {
            return Err(Error::Input(format!("there are {} numbers of lots for {count} assets", lots.ncols())));
        }
        let holding = |(asset, &lots): (usize, &i64)| match u32::try_from(lots) {
            Ok(lots) => Ok(Holding { asset, lots }),
            Err(_) => Err(Error::Input(format!("infeasible portfolio: {lots} is no number of lots"))),
        };
        let portfolio = |row: ArrayView1<i64>| {
            let (row, mut holdings) = (row.as_standard_layout(), Vec::with_capacity(self.problem().cardinality().min));
            for entry in row.as_slice().unwrap_or_default().iter().enumerate().filter(|(_, lots)| **lots != 0) {
                holdings.push(holding(entry)?);
            }
            Ok(holdings)
        };
        lots.rows().into_iter().map(portfolio).collect()
    }

    fn rows<'h>(&self, portfolios: impl ExactSizeIterator<Item = &'h [Holding]>) -> Array2<i64> {
        let mut lots = Array2::zeros((portfolios.len(), self.problem().asset_count()));
        for (row, holdings) in portfolios.enumerate() {
            holdings.iter().for_each(|holding| lots[(row, holding.asset)] = holding.lots.into());
        }
        lots
    }
}

type Rules = (u32, (usize, usize), Vec<u32>, Vec<u32>, Vec<usize>);

#[pymethods]
impl Counted {
    fn restarted(&self) -> Self {
        Self::new(Arc::clone(self.inner.problem()), self.inner.budget(), ANSWER_POINTS)
    }

    fn assets(&self) -> Vec<String> {
        self.problem().instance().names().to_vec()
    }

    fn means(&self) -> Vec<f64> {
        self.problem().instance().means().to_vec()
    }

    fn covariance<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<f64>> {
        let (instance, count) = (self.problem().instance(), self.problem().asset_count());
        ArrayView2::from_shape((count, count), instance.covariance()).expect("the matrix is square").to_pyarray(py)
    }

    /// The lots in all, the cardinality, each asset's fewest and most lots, and the pre-assigned assets.
    fn rules(&self) -> Rules {
        let (problem, cardinality) = (self.problem(), self.problem().cardinality());
        let (least, most) = (problem.min_lots().to_vec(), problem.max_lots().to_vec());
        (problem.total_lots(), (cardinality.min, cardinality.max), least, most, problem.held().to_vec())
    }

    /// In evaluations and in seconds.
    fn budget(&self) -> (Option<u64>, Option<f64>) {
        let budget = self.inner.budget();
        (budget.evaluations.into_iter().chain(budget.calls).min(), budget.time.map(|time| time.as_secs_f64()))
    }

    fn evaluations(&self) -> u64 {
        self.inner.evaluations()
    }

    fn is_spent(&self) -> bool {
        self.inner.is_spent()
    }

    /// Has fewer rows than `lots` if the budget ran out.
    fn evaluate<'py>(&mut self, py: Python<'py>, lots: PyReadonlyArray2<i64>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let objectives = guarded(|| self.inner.evaluate(self.holdings(lots.as_array())?))?;
        self.answer.take_if(|_| !objectives.is_empty());
        Ok(Array2::from(objectives).into_pyarray(py))
    }

    fn repair<'py>(&self, py: Python<'py>, keys: PyReadonlyArray2<f64>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        let repair = |row: ArrayView1<f64>| self.inner.repair(&row.to_vec());
        let repaired: Vec<Vec<Holding>> = guarded(|| keys.as_array().rows().into_iter().map(repair).collect())?;
        Ok(self.rows(repaired.iter().map(Vec::as_slice)).into_pyarray(py))
    }

    fn choose(&mut self, lots: PyReadonlyArray2<i64>) -> PyResult<()> {
        self.answer = Some(guarded(|| self.inner.front_of(self.holdings(lots.as_array())?))?);
        Ok(())
    }

    /// The answer's lots and objectives.
    fn front<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray2<i64>>, Bound<'py, PyArray2<f64>>) {
        let points = self.answer().points;
        let objectives: Vec<[f64; 2]> = points.iter().map(|point| point.portfolio.minimised()).collect();
        (
            self.rows(points.iter().map(|point| point.portfolio.holdings())).into_pyarray(py),
            Array2::from(objectives).into_pyarray(py),
        )
    }

    fn trace(&self) -> Vec<(u64, f64, Vec<Vec<f32>>)> {
        self.inner.trace().iter().map(|moment| (moment.evaluations, moment.seconds, moment.points.clone())).collect()
    }

    fn save(&self, folder: PathBuf, name: &str, run: usize, seed: u64) -> PyResult<()> {
        guarded(|| runner::embedded::save_run(&folder, name, (run, seed), &self.inner, &self.answer()))
    }
}
