//! One front for one user's data: what `solve` and `backtest` share.

pub mod gaps;
pub mod highlights;
pub mod input;
mod method;
mod outputs;
mod status_line;
mod summary;

use std::time::Instant;

use anyhow::Result;
use market::Estimate;
use model::{Front, Problem};

use self::highlights::Highlights;
pub use self::method::Method;
pub use self::summary::describe_constraints;
use crate::cli::SolveArgs;
use crate::reporting::Artifacts;
use crate::{console, files};

pub struct Solved {
    pub title: String,
    pub problem: Problem,
    pub front: Front,
    pub highlights: Highlights,
    periods_per_year: Option<f64>,
    /// Per period.
    risk_free: f64,
    summary: String,
    artifacts: Artifacts,
}

impl Solved {
    /// Finds and checks the front. The time limit counts from `start`.
    pub fn new(args: &SolveArgs, method: &Method, estimate: &Estimate, start: Instant) -> Result<Self> {
        input::tell(estimate, "");
        let problem = input::problem(args, estimate)?;
        // Better to fail now than after the solve.
        files::create_folder(&args.out)?;
        let front = method.run(&problem, estimate.return_floor, start)?;
        front.points.iter().try_for_each(|point| problem.verify(&point.portfolio))?;
        let periods_per_year = args.periods_per_year.map(|periods| periods.get() as f64).or(estimate.periods_per_year);
        let risk_free = args.risk_free / periods_per_year.unwrap_or(1.0);
        let (title, highlights) = (input::title(args, estimate), Highlights::of(&front, risk_free));
        let mut solved = Self {
            title,
            problem,
            front,
            highlights,
            periods_per_year,
            risk_free,
            summary: String::new(),
            artifacts: Artifacts::default(),
        };
        solved.summary = summary::describe(&solved, method.name(), start.elapsed());
        solved.artifacts = outputs::render(&solved, estimate, args.write_moments)?;
        Ok(solved)
    }

    pub fn artifacts(&mut self) -> &mut Artifacts {
        &mut self.artifacts
    }

    /// Prints the summary and writes the files.
    pub fn publish(self, args: &SolveArgs) -> Result<()> {
        console::result(&self.summary);
        self.artifacts.write(&args.out)?;
        console::note(format!(
            "wrote {} in {}",
            self.artifacts.names().collect::<Vec<_>>().join(", "),
            args.out.display()
        ));
        Ok(())
    }
}
