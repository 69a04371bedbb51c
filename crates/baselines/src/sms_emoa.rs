//! SMS-EMOA's survival.

use evolution::ranked_fronts;

use crate::Survival;

/// The member of the worst front that adds least hypervolume to it leaves. Its two ends stay while they can.
#[derive(Debug, Clone, PartialEq)]
pub struct Hypervolume;

impl Survival for Hypervolume {
    const NAME: &str = "sms-emoa";
    const IS_STEADY: bool = true;

    fn survivors(points: &[[f64; 2]], size: usize) -> Vec<usize> {
        let mut fronts = ranked_fronts(points);
        for _ in size..points.len() {
            fronts.retain(|front| !front.is_empty());
            let worst = fronts.last_mut().expect("there are too many points");
            let area =
                |trio: &[usize]| (points[trio[2]][0] - points[trio[1]][0]) * (points[trio[0]][1] - points[trio[1]][1]);
            let least = (1..).zip(worst.windows(3).map(area)).min_by(|a, b| a.1.total_cmp(&b.1));
            worst.remove(least.map_or(0, |(place, _)| place));
        }
        fronts.concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_area_of_the_worst_front_leaves() {
        let mut points = vec![[0.0, 9.0], [1.0, 5.0], [4.0, 4.0], [5.0, 1.0], [9.0, 0.0]];
        assert_eq!(Hypervolume::survivors(&points, 4), [0, 1, 3, 4]);
        points.push([6.0, 2.0]);
        assert_eq!(Hypervolume::survivors(&points, 5), [0, 1, 2, 3, 4]);
    }
}
