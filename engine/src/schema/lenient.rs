//! Reads a TOML value as the type that its key wants, wherever its meaning is plain.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use toml::Value;
use toml::de::Error;

/// A value that takes `2.0` for 2, `"Wall"` for `"wall"`, `"0.5"` for 0.5 and `7` for `"7"`.
pub(super) struct Lenient(pub Value);

impl Lenient {
    /// With a number or a truth value out of its quotes.
    fn unquoted(self) -> Value {
        let bare = self.0.as_str().and_then(|text| text.trim().to_lowercase().parse().ok());
        match bare {
            Some(bare @ (Value::Integer(_) | Value::Float(_) | Value::Boolean(_))) => bare,
            _ => self.0,
        }
    }
}

/// A word without its letter case, and without what joins its parts.
fn folded(word: &str) -> String {
    word.replace(['-', '_', ' '], "").to_lowercase()
}

impl IntoDeserializer<'_, Error> for Lenient {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Lenient {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.0 {
            Value::Array(items) => {
                SeqDeserializer::new(items.into_iter().map(Self)).deserialize_any(visitor)
            }
            Value::Table(table) => {
                MapDeserializer::new(table.into_iter().map(|(key, value)| (key, Self(value))))
                    .deserialize_any(visitor)
            }
            plain => plain.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.unquoted().deserialize_any(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.unquoted().deserialize_any(visitor)
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_u64(visitor)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.unquoted() {
            Value::Float(number) if number.fract() == 0.0 => visitor.visit_i64(number as i64),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.0 {
            Value::Integer(number) => visitor.visit_string(number.to_string()),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let word = self.0.as_str().map(folded);
        let known = variants.iter().find(|variant| Some(folded(variant)) == word);
        known.map_or(self.0, |&variant| variant.into()).deserialize_enum(name, variants, visitor)
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 f32 char str bytes byte_buf unit unit_struct newtype_struct seq tuple
        tuple_struct map struct identifier ignored_any
    }
}
