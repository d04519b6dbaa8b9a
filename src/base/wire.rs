//! Messages between two processes of one program: a length, and then a value in `postcard`.

use std::io::{self, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) fn send(mut stream: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut bytes = postcard::to_extend(message, vec![0; size_of::<u64>()])
        .map_err(|error| io::Error::other(error.to_string()))?;
    let (length, value) = bytes.split_at_mut(size_of::<u64>());
    length.copy_from_slice(&(value.len() as u64).to_le_bytes());
    stream.write_all(&bytes)
}

pub(crate) fn receive<T: DeserializeOwned>(mut stream: impl Read) -> io::Result<T> {
    let (mut length, mut value) = ([0; size_of::<u64>()], Vec::new());
    stream.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    if stream.take(length).read_to_end(&mut value)? as u64 != length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    postcard::from_bytes(&value).map_err(|error| io::Error::other(error.to_string()))
}

/// For `#[serde(with)]`: a value as it is displayed and parsed. A public type can so be sent with
/// no promise that it stays serializable.
pub(crate) mod by_name {
    use std::fmt::Display;
    use std::str::FromStr;

    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(value: &impl Display, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(value)
    }

    pub fn deserialize<'de, T, D>(from: D) -> Result<T, D::Error>
    where
        T: FromStr<Err: Display>,
        D: Deserializer<'de>,
    {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_that_is_cut_short_is_an_error() {
        let mut bytes = Vec::new();
        send(&mut bytes, &vec![true, false, true]).unwrap();
        assert_eq!(receive::<Vec<bool>>(&bytes[..]).unwrap(), [true, false, true]);
        for length in 0..bytes.len() {
            assert!(receive::<Vec<bool>>(&bytes[..length]).is_err());
        }
    }
}
