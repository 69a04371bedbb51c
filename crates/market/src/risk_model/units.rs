//! Whether the two parts of a risk model are in fractions or in per cent, and whether they fit together.

use crate::error::Origin;
use crate::{Error, Remarks, Unit};

/// A median annual volatility is between these, as a fraction.
const LEAST_USUAL: f64 = 0.03;
const MOST_USUAL: f64 = 1.5;

/// The medians of the two parts are usually within this factor.
const USUAL_RATIO: f64 = 10.0;

/// A part above this size and this many times the other is surely in per cent, and the other not.
const SURE_SIZE: f64 = 5.0;
const SURE_RATIO: f64 = 25.0;

/// The factor risk or the specific risk.
pub(super) struct Part<'p> {
    pub origin: &'p Origin,
    /// Of the assets that have any, with a stated unit applied. Zero if none has.
    pub median_volatility: f64,
    pub states_per_cent: bool,
}

pub(super) fn median_volatility(variances: impl Iterator<Item = f64>) -> f64 {
    let mut variances: Vec<f64> = variances.filter(|&variance| variance > 0.0).collect();
    variances.sort_unstable_by(f64::total_cmp);
    variances.get(variances.len() / 2).map_or(0.0, |variance| variance.sqrt())
}

/// Which parts are in per cent without saying so. A vendor's marked header, like a per cent sign in the other file, is
/// reason enough if fractions are implausible.
pub(super) fn unstated_per_cent(
    parts: &[Part; 2],
    given: Option<Unit>,
    has_marked_header: bool,
    remarks: &mut Remarks,
) -> Result<[bool; 2], Error> {
    if given.is_some_and(|unit| !matches!(unit, Unit::Fraction | Unit::Percent)) {
        return Err(Error::new("`model_unit` is fraction or percent"));
    }
    let has_hint = has_marked_header || parts.iter().any(|part| part.states_per_cent);
    let is_per_cent = parts.each_ref().map(|part| {
        let is_likely = has_hint && part.median_volatility > MOST_USUAL;
        !part.states_per_cent && given.map_or(is_likely, |unit| unit == Unit::Percent)
    });
    for (part, _) in parts.iter().zip(is_per_cent).filter(|(_, is_per_cent)| *is_per_cent && given.is_none()) {
        remarks.notes.push(format!("{}: read in per cent (`model_unit` decides)", part.origin));
    }
    let [common, specific] = [0, 1].map(|i| parts[i].median_volatility / if is_per_cent[i] { 100.0 } else { 1.0 });
    let (smaller, larger) = (common.min(specific), common.max(specific));
    let medians = format!(
        "the median annual volatility is {:.3}% from the factors of {} and {:.3}% in {}",
        100.0 * common,
        parts[0].origin,
        100.0 * specific,
        parts[1].origin
    );
    let is_shrunk_by_heading = parts[usize::from(specific < common)].states_per_cent && smaller < 0.01;
    if smaller > 0.0 && larger > SURE_RATIO * smaller && given.is_none() && (larger > SURE_SIZE || is_shrunk_by_heading)
    {
        return Err(Error::new(format!(
            "the risk model has mixed units: {medians}. A file in per cent needs % in its heading, and one in fractions \
             none; `model_unit` accepts them as they are"
        )));
    }
    let doubt = if larger > MOST_USUAL {
        Some("if they are in per cent, put % in their headings or give `model_unit = percent`")
    } else if larger < LEAST_USUAL {
        Some("a model must be in annual terms")
    } else {
        (smaller > 0.0 && larger > USUAL_RATIO * smaller).then_some("check that both are annual and in one unit")
    };
    remarks.warnings.extend(doubt.map(|advice| format!("implausible volatilities: {medians}; {advice}")));
    Ok(is_per_cent)
}
