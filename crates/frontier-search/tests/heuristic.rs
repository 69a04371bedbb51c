//! Feasibility, repeatability and progress.

use frontier_search::FrontierSearch;

#[test]
fn is_a_sound_heuristic() {
    testkit::assert_sound_heuristic(&FrontierSearch::default());
}
