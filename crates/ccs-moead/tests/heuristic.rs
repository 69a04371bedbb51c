//! Feasibility, repeatability and progress.

use ccs_moead::CcsMoead;

#[test]
fn is_a_sound_heuristic() {
    testkit::assert_sound_heuristic(&CcsMoead::default());
}
