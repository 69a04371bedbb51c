//! From the flags of `solve` or `backtest` to a request, and from its result to a folder.

use std::path::Path;

use anyhow::Result;
use market::{Data, Estimate};
use paretofolio::{Files, Market, REQUEST_FILE, Request, RequestFile, Solver, Spelling};

use crate::cli::SolveArgs;
use crate::data::library::Library;
use crate::data::{IfMissing, catalogue};
use crate::failure::bad_input;
use crate::{console, files};

/// A lone name such as `D12` that is no file means the catalogue's instance.
pub fn market(request: &Request, library: &Library) -> Result<Market> {
    if let [path] = request.inputs()
        && let Some(name) = path.to_str().filter(|_| !path.exists())
        && let Some(entry) = catalogue::find(name)
        && let Some(obtained) = library.obtain(entry, name, IfMissing::Fail)?
    {
        let mut estimate = Estimate::given(obtained.instance, vec![obtained.description]);
        estimate.is_synthetic = obtained.is_synthetic;
        return Ok(request.market_of(Data::Moments(estimate))?);
    }
    Ok(request.market()?)
}

/// A request that is fit to run, and whose result can be saved.
pub struct Job<'j> {
    pub solver: Solver,
    file: RequestFile,
    out: &'j Path,
}

impl<'j> Job<'j> {
    /// `flags` holds the options of the command line, of which `typed` were given.
    pub fn new(args: &'j SolveArgs, flags: Request, typed: &[String], is_backtest: bool) -> Result<Self> {
        let stored = args.request_file.as_ref().map(RequestFile::read).transpose()?;
        let request = match &stored {
            Some(stored) => stored.request().overridden_by(&flags, |key| typed.iter().any(|id| id == key))?,
            None => flags,
        };
        if let Some(path) = args.request_file.as_ref().filter(|_| !request.has_data()) {
            return Err(bad_input(format!("{} has no `inputs`; add them, or name the data here", path.display())));
        }
        // One file can serve both commands.
        let request = if is_backtest { request } else { request.with_backtest(Default::default()) };
        let solver = request.solver()?;
        let planned = request.planned_files(is_backtest).with_file(REQUEST_FILE, String::new());
        planned.with_inputs(args.request_file.clone()).check(&args.out)?;
        let file = RequestFile::of(request);
        stored
            .iter()
            .flat_map(|stored| stored.changes(&file))
            .for_each(|change| console::note(format!("warning: {change}")));
        Ok(Self { solver, file, out: &args.out })
    }

    pub fn request(&self) -> &Request {
        self.file.request()
    }

    /// Writes the files, and says so.
    pub fn publish(&self, mut result: Files, moments: impl FnOnce() -> String) -> Result<()> {
        if self.request().writes_moments() {
            result = result.with_file("moments.csv", moments());
        }
        files::create_folder(self.out)?;
        let own = Files::default().with_file(REQUEST_FILE, String::new()).with_inputs([self.out.join(REQUEST_FILE)]);
        let text = own.check(self.out).map_err(|_| "the one in the folder is yours, and stays".to_owned());
        match text.and_then(|()| self.file.to_toml(Some(self.out)).map_err(|error| error.to_string())) {
            Ok(text) => result = result.with_file(REQUEST_FILE, text),
            Err(cause) => console::note(format!("warning: {REQUEST_FILE} is not written: {cause}")),
        }
        let result = Spelling::Flags.of_files(result);
        files::save(&result, self.out)?;
        let names: Vec<&str> = result.iter().map(|(name, _)| name).collect();
        console::note(format!("wrote {} in {}", names.join(", "), self.out.display()));
        Ok(())
    }
}
