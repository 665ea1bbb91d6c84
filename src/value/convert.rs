//! Rust's strings and integers as values.

use std::borrow::Cow;

use super::scalar::{Repr, Value};

/// What can stand for a [`Value`]: strings, integers, and an `Option` of either, where `None` is null.
pub trait ToValue {
    /// The value that this stands for.
    fn to_value(&self) -> Value<'_>;
}

impl ToValue for Value<'_> {
    #[inline]
    fn to_value(&self) -> Value<'_> {
        *self
    }
}

impl<T: ToValue + ?Sized> ToValue for &T {
    #[inline]
    fn to_value(&self) -> Value<'_> {
        T::to_value(self)
    }
}

impl<T: ToValue> ToValue for Option<T> {
    #[inline]
    fn to_value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::NULL, T::to_value)
    }
}

macro_rules! texts {
    ($($text:ty),*) => {$(
        impl ToValue for $text {
            #[inline]
            fn to_value(&self) -> Value<'_> {
                Value::from(&self[..])
            }
        }
    )*};
}
texts!(str, String, Cow<'_, str>);

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value<'_> {
            #[inline]
            fn from(number: $integer) -> Self {
                let wide = number as i128;
                Value(i64::try_from(wide).map_or(Repr::Unsigned(wide as u64), Repr::Integer))
            }
        }

        impl ToValue for $integer {
            #[inline]
            fn to_value(&self) -> Value<'_> {
                Value::from(*self)
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);
