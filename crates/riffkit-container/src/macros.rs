use std::any::Any;
use std::marker::PhantomData;

use crate::payload::AnyPayload;
use crate::value::Lists;
use crate::{Endian, Rules, Value};

/// Declares a form: a unit struct that implements [`Form`](crate::Form), with its table.
///
/// ```
/// # use riffkit_container as riffkit;
/// use riffkit::{Bytes, Options, Tree, binrw, form};
///
/// #[binrw::binrw]
/// #[derive(Debug, PartialEq)]
/// struct Origin { x: i16, y: i16 }
///
/// form! {
///     /// Graphical objects.
///     Gobl = "GOBL" {
///         "org " => Origin,
///         list "obj " { "blob" | "bl##" => Bytes as Bulk }
///     }
/// }
///
/// let file = b"RIFX\0\0\0\x10GOBLorg \0\0\0\x04\0\x01\0\x02";
/// let tree = Tree::from_slice(file, Options::empty().with_form::<Gobl>())?;
/// assert_eq!(tree.get::<Origin>()?, Origin { x: 1, y: 2 });
/// # Ok::<(), riffkit_container::Error>(())
/// ```
///
/// - The chunks of the form's top level come first, then the lists. A `list` covers the chunks directly inside
///   a list of that type, at any depth; naming the form's own type there adds its top level.
/// - `list "obj " in "GOBL" { ... }` also says where such a list stands. That helps to find the end of one with a wrong size.
/// - IDs and types are patterns for [`FourCC::matches`](crate::FourCC::matches). The first match wins.
/// - `as` gives a chunk a [`Role`](crate::Role).
/// - `if` names a `fn(Node) -> bool` that chooses between entries for the same ID.
/// - `with RULES` after the table gives the form its [`Rules`].
/// - A struct stands in a table once. If it implements `Serialize` (and the `serde` feature is on) its fields
///   are shown by name; if it implements `Arbitrary`, `riffkit-testkit` can generate its tests.
#[macro_export]
macro_rules! form {
    (
        $(#[$attribute:meta])*
        $visibility:vis $name:ident = $($form:literal)|+ {
            $($($id:literal)|+ => $chunk:ident $(as $role:ident $(($head:expr))?)? $(if $when:ident)?),* $(,)?
            $(list $($list:literal)|+ $(in $($holder:literal)|+)? {
                $($($inner_id:literal)|+ => $inner:ident
                    $(as $inner_role:ident $(($inner_head:expr))?)? $(if $inner_when:ident)?),* $(,)?
            } $(,)?)*
        } $(with $rules:expr)?
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        $visibility struct $name;

        impl $crate::Form for $name {
            const TABLE: &'static $crate::Table = &$crate::internal::table(
                stringify!($name),
                const { &[$($crate::FourCC::new($form)),+] },
                $crate::form!(@groups
                    [[] [] $([[$($id)+] $chunk [$($role $(($head))?)?] [$($when)?]])*]
                    $([[$($list)+] [$($($holder)+)?] $([
                        [$($inner_id)+] $inner [$($inner_role $(($inner_head))?)?] [$($inner_when)?]
                    ])*])*
                ),
                $crate::form!(@or [$(Some(&$rules))?] None),
            );
        }

        // Hands the structs' names to `round_trip_tests!`, which needs them at compile time.
        #[allow(unused_macros)]
        macro_rules! $name {
            ($callback:path) => { $callback! { $name: $($chunk)* $($($inner)*)* } };
        }
    };
    (@groups $([[$($list:literal)*] [$($holder:literal)*] $([$($line:tt)+])*])+) => {
        const { &[$($crate::internal::Group(
            const { &[$($crate::FourCC::new($list)),*] },
            const { &[$($crate::form!(@entry $($line)+)),*] },
            const { &[$($crate::FourCC::new($holder)),*] },
        )),+] }
    };
    (@entry [$($id:literal)+] $chunk:ident [$($role:tt)*] [$($when:ident)?]) => {{
        #[allow(unused_imports)]
        use $crate::internal::{WithArbitrary as _, WithFields as _, WithOptionalFields as _, Without as _};
        #[allow(clippy::needless_borrow)]
        let hooks = $crate::internal::Hooks {
            fields: |value, lists| (&$crate::internal::Probe::<$chunk>::NEW).fields(value, lists),
            arbitrary: |entropy| (&$crate::internal::Probe::<$chunk>::NEW).arbitrary(entropy),
            applies: $crate::form!(@or [$($when)?] |_| true),
            lacks_fields: |payload, endian| (&$crate::internal::Probe::<$chunk>::NEW).lacks_fields(payload, endian),
        };
        let role = $crate::form!(@role $($role)*);
        $crate::internal::entry::<$chunk>(stringify!($chunk), const { &[$($crate::FourCC::new($id)),+] }, role, hooks)
    }};
    (@role) => { $crate::Role::Fields };
    (@role $($role:tt)+) => { $crate::Role::$($role)+ };
    (@or [] $default:expr) => { $default };
    (@or [$given:expr] $default:expr) => { $given };
}

/// The rules of a form that states none.
#[derive(Debug)]
pub struct NoRules;

impl Rules for NoRules {}

/// Asks whether `T` implements an optional trait. Method lookup prefers the `With` traits, which take the probe
/// with one reference fewer than [`Without`]. So turning a feature on never breaks a struct that lacks the trait.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

impl<T> Probe<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

/// The fallbacks.
pub trait Without {
    /// No fields by name.
    fn fields(&self, _: &dyn Any, _: Lists<'_>) -> Option<Value> {
        None
    }

    /// No generated values.
    fn arbitrary(&self, _: &[u8]) -> Option<Box<dyn AnyPayload>> {
        None
    }

    /// A payload that decodes is whole.
    fn lacks_fields(&self, _: &[u8], _: Endian) -> bool {
        false
    }
}

impl<T> Without for &Probe<T> {}

/// A struct that also decodes from a payload that stops early.
pub trait OptionalFields {
    /// Whether the payload stops before fields that it needs or announces.
    fn lacks_fields(payload: &[u8], endian: Endian) -> bool;
}

/// For structs that implement [`OptionalFields`].
pub trait WithOptionalFields {
    /// See [`OptionalFields::lacks_fields`].
    fn lacks_fields(&self, payload: &[u8], endian: Endian) -> bool;
}

impl<T: OptionalFields> WithOptionalFields for Probe<T> {
    fn lacks_fields(&self, payload: &[u8], endian: Endian) -> bool {
        T::lacks_fields(payload, endian)
    }
}

/// For structs that implement `Serialize`.
pub trait WithFields {
    /// The fields by name.
    fn fields(&self, value: &dyn Any, lists: Lists<'_>) -> Option<Value>;
}

#[cfg(feature = "serde")]
impl<T: serde::Serialize + 'static> WithFields for Probe<T> {
    fn fields(&self, value: &dyn Any, lists: Lists<'_>) -> Option<Value> {
        Value::of(value.downcast_ref::<T>()?, lists)
    }
}

/// For structs that implement `Arbitrary`.
pub trait WithArbitrary {
    /// A value made from `entropy`.
    fn arbitrary(&self, entropy: &[u8]) -> Option<Box<dyn AnyPayload>>;
}

#[cfg(feature = "arbitrary")]
impl<T: for<'a> arbitrary::Arbitrary<'a> + crate::Payload> WithArbitrary for Probe<T> {
    fn arbitrary(&self, entropy: &[u8]) -> Option<Box<dyn AnyPayload>> {
        Some(Box::new(T::arbitrary(&mut arbitrary::Unstructured::new(entropy)).ok()?))
    }
}
