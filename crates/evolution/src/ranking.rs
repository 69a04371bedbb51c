//! Non-dominated rank and crowding distance for two objectives (Deb and others 2002).

use model::{Portfolio, non_dominated};

/// The points' indices from best to worst: by rank, then by falling crowding distance.
pub fn fitness_order(points: &[[f64; 2]]) -> Vec<usize> {
    ranked_fronts(points).iter().flat_map(|front| by_crowding(points, front)).collect()
}

/// The points' indices by rank, each front in rising order of the first objective.
pub fn ranked_fronts(points: &[[f64; 2]]) -> Vec<Vec<usize>> {
    let mut sorted: Vec<usize> = (0..points.len()).collect();
    sorted.sort_by(|&a, &b| points[a][0].total_cmp(&points[b][0]).then(points[a][1].total_cmp(&points[b][1])));
    // In this order a front dominates a point exactly if its latest member does.
    let mut fronts: Vec<Vec<usize>> = Vec::new();
    for index in sorted {
        let dominates = |rival: usize| points[rival][1] <= points[index][1] && points[rival] != points[index];
        let rank = fronts.partition_point(|front| dominates(front[front.len() - 1]));
        match fronts.get_mut(rank) {
            Some(front) => front.push(index),
            None => {
                fronts.push(Vec::with_capacity(if rank == 0 { points.len() } else { 1 }));
                fronts[rank].push(index);
            }
        }
    }
    fronts
}

fn by_crowding(points: &[[f64; 2]], front: &[usize]) -> Vec<usize> {
    let last = front.len() - 1;
    let span = |from: usize, to: usize, objective: usize| {
        (points[front[to]][objective] - points[front[from]][objective]).abs()
    };
    let share = |place: usize, objective: usize| {
        span(place - 1, place + 1, objective) / span(0, last, objective).max(f64::MIN_POSITIVE)
    };
    let distance =
        |place: usize| if place == 0 || place == last { f64::INFINITY } else { share(place, 0) + share(place, 1) };
    let mut ranked: Vec<(f64, usize)> =
        front.iter().enumerate().map(|(place, &index)| (distance(place), index)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, index)| index).collect()
}

/// The distinct non-dominated portfolios, cut to the `size` least crowded.
pub fn best_non_dominated(portfolios: Vec<Portfolio>, size: usize) -> Vec<Portfolio> {
    let mut front: Vec<Option<Portfolio>> = non_dominated(portfolios).into_iter().map(Some).collect();
    let points: Vec<[f64; 2]> = front.iter().flatten().map(Portfolio::minimised).collect();
    fitness_order(&points).into_iter().take(size).filter_map(|index| front[index].take()).collect()
}
