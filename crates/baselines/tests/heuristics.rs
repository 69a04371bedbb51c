//! Feasibility, repeatability and progress.

use baselines::{Nsga2, SmsEmoa, Spea2};
use testkit::assert_sound_heuristic;

#[test]
fn nsga2_is_sound() {
    assert_sound_heuristic(&Nsga2::default());
}

#[test]
fn spea2_is_sound() {
    assert_sound_heuristic(&Spea2::default());
}

#[test]
fn sms_emoa_is_sound() {
    assert_sound_heuristic(&SmsEmoa::default());
}
