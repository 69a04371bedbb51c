//! Builder methods for settings.

/// Gives a settings type a method for each field, which sets it and returns the settings. An optional field's method
/// takes the bare value too.
#[doc(hidden)]
#[macro_export]
macro_rules! setters {
    ($settings:ty { $($method:ident => $field:ident: $kind:ident $(<$inner:ty>)?),* $(,)? }) => {
        impl $settings {
            $(
                #[doc = concat!("Sets `", stringify!($field), "`.")]
                #[must_use]
                pub fn $method(mut self, $field: $crate::setters!(@taken $kind $(<$inner>)?)) -> Self {
                    self.$field = $field.into();
                    self
                }
            )*
        }
    };
    (@taken Option<$inner:ty>) => { impl Into<Option<$inner>> };
    (@taken $kind:ty) => { $kind };
}
