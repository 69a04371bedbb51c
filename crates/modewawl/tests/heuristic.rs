//! Feasibility, repeatability and progress.

use modewawl::Modewawl;

#[test]
fn is_a_sound_heuristic() {
    testkit::assert_sound_heuristic(&Modewawl::default());
}
