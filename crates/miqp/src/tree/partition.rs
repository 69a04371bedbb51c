//! The certificate's cheapest selection, under limits on the counts of groups that share no asset.
//!
//! Such selections form a generalised matroid. So the greedy one is the cheapest, and one exchange leads from it to the
//! cheapest that holds a given variable, or that omits one.

use model::{Cardinality, Formulation};

use crate::perspective::Domain;

/// Groups that share no asset, each with its range of counts. The first is all other assets.
#[derive(Debug, Clone)]
pub(super) struct Partition {
    group_of: Vec<usize>,
    counts: Vec<Cardinality>,
}

impl Partition {
    /// Puts each limit on a count into the first partition that has its group, or none of its assets.
    pub fn all_of(formulation: &Formulation) -> Vec<Self> {
        let (size, mut partitions) = (formulation.min.len(), Vec::<Self>::new());
        for rule in &formulation.counts {
            let members: Vec<usize> = (0..size).filter(|&variable| rule.is_member[variable]).collect();
            let count = Cardinality { min: rule.min, max: rule.max };
            if !partitions.iter_mut().any(|partition| partition.absorb(&members, count)) {
                let mut fresh = Self { group_of: vec![0; size], counts: vec![Cardinality { min: 0, max: usize::MAX }] };
                fresh.absorb(&members, count);
                partitions.push(fresh);
            }
        }
        partitions
    }

    fn absorb(&mut self, members: &[usize], count: Cardinality) -> bool {
        let group = members.first().map_or(0, |&first| self.group_of[first]);
        if members.iter().any(|&member| self.group_of[member] != group) {
            return false;
        }
        if group == 0 {
            members.iter().for_each(|&member| self.group_of[member] = self.counts.len());
            self.counts.push(count);
            return true;
        }
        let is_same = self.group_of.iter().filter(|&&other| other == group).count() == members.len();
        if is_same {
            let known = &mut self.counts[group];
            *known = Cardinality { min: known.min.max(count.min), max: known.max.min(count.max) };
        }
        is_same
    }
}

#[derive(Debug, Clone, Copy)]
struct Group {
    count: usize,
    /// The cost of its dearest chosen variable, and of its cheapest other one.
    dearest: f64,
    next: f64,
}

#[derive(Debug, Clone, Copy)]
struct Candidate {
    cost: f64,
    variable: usize,
    group: usize,
    is_chosen: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct CheapestSelection {
    candidates: Vec<Candidate>,
    groups: Vec<Group>,
    /// What changing each undecided variable adds to the cost, and whether it is chosen.
    pub changes: Vec<(usize, bool, f64)>,
}

impl CheapestSelection {
    /// The least cost of a node's selections, if it has any. `assets` names its variables.
    pub fn find(
        &mut self,
        partition: &Partition,
        cardinality: Cardinality,
        domain: &Domain,
        assets: &[usize],
        costs: &[f64],
    ) -> Option<f64> {
        let group_of = |variable: usize| partition.group_of[assets[variable]];
        self.groups.clear();
        self.groups.resize(partition.counts.len(), Group { count: 0, dearest: f64::NEG_INFINITY, next: f64::INFINITY });
        domain.fixed_in.iter().for_each(|&variable| self.groups[group_of(variable)].count += 1);
        let candidate = |variable: usize| Candidate {
            cost: costs[variable],
            variable,
            group: group_of(variable),
            is_chosen: false,
        };
        self.candidates.clear();
        self.candidates.extend(domain.undecided().map(candidate));
        self.candidates.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));

        let total = self.choose(partition, cardinality, domain.fixed_in.len());
        let fits = |count: usize, allowed: &Cardinality| (allowed.min..=allowed.max).contains(&count);
        let are_groups_met =
            self.groups.iter().zip(&partition.counts).all(|(group, allowed)| fits(group.count, allowed));
        if !are_groups_met || !fits(total, &cardinality) {
            return None;
        }
        self.list_changes(partition, cardinality, total);
        let chosen = self.candidates.iter().filter(|candidate| candidate.is_chosen).map(|candidate| candidate.variable);
        Some(domain.fixed_in.iter().copied().chain(chosen).map(|variable| costs[variable]).sum())
    }

    /// Fills each group's minimum, and then takes what gains or is needed. Returns the number of variables held.
    fn choose(&mut self, partition: &Partition, cardinality: Cardinality, mut total: usize) -> usize {
        for candidate in &mut self.candidates {
            candidate.is_chosen = self.groups[candidate.group].count < partition.counts[candidate.group].min;
            self.groups[candidate.group].count += usize::from(candidate.is_chosen);
            total += usize::from(candidate.is_chosen);
        }
        for candidate in &mut self.candidates {
            let group = &mut self.groups[candidate.group];
            let is_wanted = total < if candidate.cost < 0.0 { cardinality.max } else { cardinality.min };
            if !candidate.is_chosen && is_wanted && group.count < partition.counts[candidate.group].max {
                candidate.is_chosen = true;
                group.count += 1;
                total += 1;
            }
            if candidate.is_chosen {
                group.dearest = candidate.cost;
            } else {
                group.next = group.next.min(candidate.cost);
            }
        }
        total
    }

    fn list_changes(&mut self, partition: &Partition, cardinality: Cardinality, total: usize) {
        let may_shrink = |group: usize| self.groups[group].count > partition.counts[group].min;
        let may_grow = |group: usize| self.groups[group].count < partition.counts[group].max;
        let groups = || self.groups.iter().enumerate();
        let removable = groups().filter(|(index, _)| may_shrink(*index)).map(|(_, group)| group.dearest);
        let addable = groups().filter(|(index, _)| may_grow(*index)).map(|(_, group)| group.next);
        let displaced = removable.fold(if total < cardinality.max { 0.0 } else { f64::NEG_INFINITY }, f64::max);
        let replacement = addable.fold(if total > cardinality.min { 0.0 } else { f64::INFINITY }, f64::min);
        let change = |&Candidate { cost, variable, group, is_chosen }: &Candidate| {
            let Group { dearest, next, .. } = self.groups[group];
            let added = match is_chosen {
                true if may_shrink(group) => next.min(replacement) - cost,
                true => next - cost,
                false if may_grow(group) => cost - dearest.max(displaced),
                false => cost - dearest,
            };
            (variable, is_chosen, added)
        };
        self.changes.clear();
        self.changes.extend(self.candidates.iter().map(change));
    }
}
