//! The parameters that every MOEA/D here has, stated once.

/// Defines a settings struct with MOEA/D's parameters besides its own, their defaults and builder methods, and
/// `parts`, which turns them into a checked [`Mating`](crate::Mating) and [`Variation`](crate::Variation).
///
/// It is a macro so that the parameters stay plain fields and plain keys of an experiment file.
#[macro_export]
macro_rules! moead_settings {
    (
        $(#[$about:meta])*
        pub struct $name:ident {
            $($(#[$field_about:meta])* $method:ident => $field:ident: $kind:ident $(<$inner:ty>)? = $default:expr,)*
        }
        neighbourhood = $neighbourhood:literal, crossover = $crossover:literal, mutation_rate = $mutation_rate:literal
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_about])* pub $field: $kind $(<$inner>)?,)*
            #[doc = concat!("T, the size of a neighbourhood. Default: ", $neighbourhood, ".")]
            pub neighbourhood: usize,
            /// The chance that parents come from the neighbourhood. Default: 0.9.
            pub neighbourhood_probability: f64,
            /// The most subproblems that one child takes over. Default: 2.
            pub max_replacements: usize,
            /// F, the scale of differential evolution. Default: 0.5.
            pub scale: f64,
            #[doc = concat!("CR, its crossover rate. Default: ", $crossover, ".")]
            pub crossover: f64,
            /// The index of polynomial mutation. Default: 20.
            pub mutation_index: f64,
            #[doc = concat!("The chance that a variable mutates. Default: ", $mutation_rate, ".")]
            pub mutation_rate: Option<f64>,
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    $($field: $default,)*
                    neighbourhood: $neighbourhood,
                    neighbourhood_probability: 0.9,
                    max_replacements: 2,
                    scale: 0.5,
                    crossover: $crossover,
                    mutation_index: 20.0,
                    mutation_rate: None,
                }
            }
        }

        model::setters!($name {
            $($method => $field: $kind $(<$inner>)?,)*
            with_neighbourhood => neighbourhood: usize,
            with_neighbourhood_probability => neighbourhood_probability: f64,
            with_max_replacements => max_replacements: usize,
            with_scale => scale: f64,
            with_crossover => crossover: f64,
            with_mutation_index => mutation_index: f64,
            with_mutation_rate => mutation_rate: Option<f64>,
        });

        impl $name {
            /// Unless the mutation rate is set, one variable in `one_in` mutates.
            pub(crate) fn parts(&self, population: usize, one_in: usize) -> Result<($crate::Mating, $crate::Variation), model::Error> {
                let Self { neighbourhood, neighbourhood_probability, max_replacements, scale, crossover, mutation_index, .. } = *self;
                let mutation_rate = self.mutation_rate.unwrap_or((one_in as f64).recip());
                let mating = $crate::Mating { population, neighbourhood, neighbourhood_probability, max_replacements };
                let variation = $crate::Variation { scale, crossover, mutation_index, mutation_rate };
                mating.validate()?;
                variation.validate()?;
                Ok((mating, variation))
            }
        }
    };
}
