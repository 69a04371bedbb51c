//! The unit box, and subset selection against brute force.

use metrics::{UnitBox, best_hypervolume_subset, hypervolume};
use rand::{RngExt, SeedableRng};

#[test]
fn the_box_scales_to_a_share_of_the_reference_volume() {
    let unit_box = UnitBox::around(&[[2.0, -10.0], [4.0, -30.0]]);
    assert!((unit_box.hypervolume(&[[2.0, -30.0]]) - 1.0).abs() < 1e-15);
    assert!((unit_box.hypervolume(&[[3.0, -20.0], [5.0, -40.0]]) - 0.36 / 1.21).abs() < 1e-15);
}

#[test]
fn the_best_subset_equals_brute_force() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..300 {
        let count = rng.random_range(1..=11);
        let mut point = [0.0, 11.0];
        let mut next = || {
            point = [point[0] + rng.random_range(0.01..1.0), point[1] - rng.random_range(0.01..1.0)];
            point
        };
        let points: Vec<[f64; 2]> = (0..count).map(|_| next()).collect();
        let volume = |indices: Vec<usize>| {
            hypervolume(&indices.iter().map(|&index| points[index]).collect::<Vec<_>>(), &[12.0, 12.0])
        };
        for size in 1..=count {
            let subsets = (0u32..1 << count).filter(|mask| mask.count_ones() as usize == size);
            let best = subsets
                .map(|mask| volume((0..count).filter(|index| mask >> index & 1 == 1).collect()))
                .fold(0.0, f64::max);
            let chosen = best_hypervolume_subset(&points, size, [12.0, 12.0]);
            assert_eq!(chosen.len(), size);
            assert!((volume(chosen) - best).abs() < 1e-12);
        }
    }
}
