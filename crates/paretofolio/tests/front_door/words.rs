//! What the opening of a summary says is true, and can be read without knowing the solver.

use paretofolio::{Objective, Solution};

use crate::case::{Case, Figures};

/// A volatility's rounding is the root of a risk's.
const ROUNDING: f64 = 1e-7;

/// The number after these words, as a share if it is in per cent.
fn number_after(text: &str, words: &str) -> Option<f64> {
    let word = text.split_once(words)?.1.split([' ', '\n']).next()?.trim_end_matches([':', '.']);
    Some(word.strip_suffix('%').map_or_else(|| word.parse().unwrap(), |digits| digits.parse::<f64>().unwrap() / 100.0))
}

/// `rivals` are the portfolios that meet the request.
pub fn assert_true_words(case: &Case, solution: &Solution, objective: Objective, rivals: &[&Figures], context: &str) {
    let summary = solution.summary();
    let context = format!("{summary}\n{context}");
    let top = summary.lines().take(6).collect::<Vec<_>>().join("\n");
    let has_exponent = top.as_bytes().windows(2).any(|pair| pair[0].is_ascii_digit() && pair[1] == b'e');
    assert!(
        !has_exponent && !["augmecon2", "frontier-search", "grid"].iter().any(|own| top.contains(own)),
        "{context}"
    );

    let opening = summary.split("\n\n").next().unwrap();
    // More is better.
    let merit = |figures: &Figures| match objective {
        Objective::MaxSharpe => figures.excess / figures.risk.sqrt(),
        Objective::MaxVolatility(_) => figures.mean_return,
        _ => -figures.risk.sqrt(),
    };
    let counts_return = matches!(objective, Objective::Front | Objective::MinReturn(_));
    for point in &solution.front().points {
        let own = case.figures(&case.weights(solution.weights(point)));
        let comparable = rivals.iter().filter(|other| !counts_return || other.mean_return >= own.mean_return - 1e-13);
        let (found, best) = (merit(&own), comparable.map(|other| merit(other)).fold(f64::NEG_INFINITY, f64::max));
        let shortfall =
            if opening.contains("proved optimal") { Some(0.0) } else { number_after(opening, "to within ") };
        assert!(shortfall.is_none_or(|share| best - found <= share * found.abs() + ROUNDING), "{context}");
        let bound = number_after(opening, " above ").or(number_after(opening, " below ").map(|least| -least));
        assert!(bound.is_none_or(|bound| best <= bound + ROUNDING), "{context}");
    }
    let highest = number_after(opening, "is at most ");
    assert!(highest.is_none_or(|bound| rivals.iter().all(|own| own.mean_return <= bound + ROUNDING)), "{context}");
}
