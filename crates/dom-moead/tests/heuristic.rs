//! Feasibility, repeatability and progress.

use dom_moead::DomMoead;

#[test]
fn is_a_sound_heuristic() {
    testkit::assert_sound_heuristic(&DomMoead::default());
}
