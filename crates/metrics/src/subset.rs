//! The subset of a two-objective front with the largest hypervolume.
//!
//! With points in rising order of x and falling order of y, let `best[k][i]` be the largest area of k points that end
//! with point i. Then `best[k][i] = max over j < i of best[k-1][j] + (X - x_i)(y_j - y_i)`. The best j never falls as i
//! rises, so each layer takes `n log n` by divide and conquer.

/// The indices, in order, of the `size` points with the largest hypervolume. The points must be non-dominated, sorted
/// by their first objective, and better than `reference` in both.
pub fn best_hypervolume_subset(points: &[[f64; 2]], size: usize, reference: [f64; 2]) -> Vec<usize> {
    if points.len() <= size || size == 0 {
        return (0..points.len().min(size)).collect();
    }
    let mut areas: Vec<f64> = points.iter().map(|[x, y]| (reference[0] - x) * (reference[1] - y)).collect();
    let mut predecessors = Vec::with_capacity(size);
    for chosen in 1..size {
        let mut layer = Layer {
            points,
            right: reference[0],
            previous: &areas,
            areas: vec![f64::NEG_INFINITY; points.len()],
            predecessors: vec![0; points.len()],
        };
        layer.fill(chosen..points.len(), chosen - 1, points.len() - 1);
        predecessors.push(layer.predecessors);
        areas = layer.areas;
    }
    let mut subset = vec![(0..points.len()).fold(0, |best, i| if areas[i] > areas[best] { i } else { best })];
    for layer in predecessors.iter().rev() {
        subset.push(layer[subset[subset.len() - 1]] as usize);
    }
    subset.reverse();
    subset
}

struct Layer<'a> {
    points: &'a [[f64; 2]],
    right: f64,
    previous: &'a [f64],
    areas: Vec<f64>,
    predecessors: Vec<u32>,
}

impl Layer<'_> {
    /// Fills the entries in `range`, whose best predecessors lie in `first..=last`.
    fn fill(&mut self, range: std::ops::Range<usize>, first: usize, last: usize) {
        if range.is_empty() {
            return;
        }
        let middle = range.start.midpoint(range.end - 1);
        let [x, y] = self.points[middle];
        let (mut best, mut best_area) = (first, f64::NEG_INFINITY);
        for before in first..=last.min(middle - 1) {
            let area = self.previous[before] + (self.right - x) * (self.points[before][1] - y);
            if area > best_area {
                (best, best_area) = (before, area);
            }
        }
        (self.areas[middle], self.predecessors[middle]) = (best_area, best as u32);
        self.fill(range.start..middle, first, best);
        self.fill(middle + 1..range.end, best, last);
    }
}
