//! Reads back a run's VTK files.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytemuck::{Pod, pod_read_unaligned};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::table::damaged;
use crate::support::{InputError, line_at};

/// An XML element.
struct Element<'a> {
    tag: BytesStart<'a>,
    /// Where its content starts in the file.
    offset: usize,
}

impl Element<'_> {
    fn attribute(&self, name: &str) -> Option<String> {
        let value = self.tag.try_get_attribute(name).ok()??;
        value.normalized_value(Default::default()).ok().map(Into::into)
    }
}

/// The elements of this name in a whole document.
fn elements<'a>(path: &Path, xml: &'a str, name: &str) -> Result<Vec<Element<'a>>, InputError> {
    let (mut reader, mut found) = (Reader::from_str(xml), Vec::new());
    loop {
        let (event, offset) = (reader.read_event(), reader.buffer_position() as usize);
        let refuse = |cause: String| Err(damaged(path, Some(line_at(xml, offset)), cause));
        match event {
            Ok(Event::Start(tag) | Event::Empty(tag)) if tag.name().as_ref() == name => {
                found.push(Element { tag, offset });
            }
            Ok(Event::End(tag)) if tag.name().as_ref() == "VTKFile" => return Ok(found),
            Ok(Event::Eof) => return refuse("it ends early".to_owned()),
            Err(cause) => return refuse(cause.to_string()),
            Ok(_) => {}
        }
    }
}

/// The time and the file of each frame in a PVD file.
pub(super) fn read_collection(path: &Path, xml: &str) -> Result<Vec<(f64, String)>, InputError> {
    let frame = |element: &Element<'_>| {
        let time = element.attribute("timestep").and_then(|time| time.trim().parse().ok());
        time.zip(element.attribute("file")).ok_or_else(|| {
            damaged(path, Some(line_at(xml, element.offset)), "a frame has no time or no file")
        })
    };
    elements(path, xml, "DataSet")?.iter().map(frame).collect()
}

/// The arrays of a VTU file.
pub(super) struct Arrays<'a> {
    path: &'a Path,
    xml: &'a str,
    elements: Vec<Element<'a>>,
}

impl<'a> Arrays<'a> {
    pub fn read(path: &'a Path, xml: &'a str) -> Result<Self, InputError> {
        Ok(Self { path, xml, elements: elements(path, xml, "DataArray")? })
    }

    pub fn get<T: Pod>(&self, name: &str) -> Result<Vec<T>, InputError> {
        let &Element { offset, .. } = (self.elements.iter())
            .find(|element| element.attribute("Name").as_deref() == Some(name))
            .ok_or_else(|| damaged(self.path, None, format!("it has no array `{name}`")))?;
        let decode = || {
            let Ok(Event::Text(text)) = Reader::from_str(self.xml.get(offset..)?).read_event()
            else {
                return None;
            };
            let bytes = STANDARD.decode(text.split_whitespace().collect::<String>()).ok()?;
            let (length, items) = bytes.split_first_chunk()?;
            (u64::from_ne_bytes(*length) == items.len() as u64)
                .then(|| items.chunks_exact(size_of::<T>()).map(pod_read_unaligned).collect())
        };
        decode().ok_or_else(|| {
            let cause = format!("its array `{name}` is not whole");
            damaged(self.path, Some(line_at(self.xml, offset)), cause)
        })
    }
}
