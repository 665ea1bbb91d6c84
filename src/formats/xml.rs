//! XML as a stream of tags and text, each with its line.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use encoding_rs::Encoding;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Lines, excerpt, malformed, or_in_place, over_limit, unreadable};
use crate::error::{Error, Result};
use crate::limits::{LINE_BYTES, XML_DEPTH};

/// What a format does with the tags of its document.
pub trait XmlHandler {
    fn open(&mut self, tag: &Tag<'_>) -> Result<()>;

    fn close(&mut self) -> Result<()>;

    /// Where the text of the innermost open tag goes, if it is wanted.
    fn text(&mut self) -> Option<&mut String>;

    /// Checks the document once it has ended.
    fn end(&self) -> Result<()>;
}

/// Passes a whole document to `handler`, and gives any error its line.
pub fn read_xml(lines: &mut Lines, handler: &mut impl XmlHandler) -> Result<()> {
    let mut xml = XmlReader::new(lines)?;
    xml.read(handler).map_err(|error| or_in_place(error, &xml.place()))
}

enum XmlEvent<'a> {
    Open(Tag<'a>),
    Close,
    Text(String),
    /// A comment, a declaration or the like.
    Other,
    End,
}

pub struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn get(&self, name: &str) -> Result<Option<String>> {
        let Some(attribute) = self.0.try_get_attribute(name).map_err(not_xml)? else { return Ok(None) };
        Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml)?.into_owned()))
    }

    pub fn has_any(&self, names: &[&str]) -> bool {
        self.0.attributes().with_checks(false).map_while(Result::ok).any(|it| names.contains(&it.key.into_inner()))
    }

    pub fn require(&self, name: &str) -> Result<String> {
        let missing = || malformed(format!("this `<{}>` has no `{name}`", self.name()));
        self.get(name)?.filter(|value| !value.is_empty()).ok_or_else(missing)
    }
}

struct XmlReader<'a> {
    reader: Reader<BlockSource<'a>>,
    depth: usize,
}

impl<'a> XmlReader<'a> {
    fn new(lines: &'a mut Lines) -> Result<Self> {
        let declared = declared_encoding(lines.first_bytes()?);
        lines.expect_markup(declared);
        lines.advance_block()?;
        let mut reader = Reader::from_reader(BlockSource { lines, taken: 0, event_bytes: 0 });
        reader.config_mut().expand_empty_elements = true;
        Ok(XmlReader { reader, depth: 0 })
    }

    fn read(&mut self, handler: &mut impl XmlHandler) -> Result<()> {
        let mut buffer = Vec::new();
        loop {
            match self.next(&mut buffer)? {
                XmlEvent::Open(tag) => handler.open(&tag)?,
                XmlEvent::Close => handler.close()?,
                XmlEvent::Text(more) => match handler.text() {
                    Some(text) if text.len() + more.len() > LINE_BYTES => return Err(too_long()),
                    Some(text) => text.push_str(&more),
                    None => {}
                },
                XmlEvent::Other => {}
                XmlEvent::End => return handler.end(),
            }
        }
    }

    fn next<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<XmlEvent<'b>> {
        buffer.clear();
        self.reader.get_mut().event_bytes = 0;
        let event = self.reader.read_event_into(buffer).map_err(|error| match error {
            quick_xml::Error::Io(cause) => unreadable("the file", &cause),
            other => not_xml(other),
        })?;
        Ok(match event {
            Event::Start(_) if self.depth == XML_DEPTH => {
                return Err(over_limit(format!("tags can be {XML_DEPTH} deep at most")));
            }
            Event::Start(tag) => {
                self.depth += 1;
                XmlEvent::Open(Tag(tag))
            }
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                XmlEvent::Close
            }
            Event::Text(text) => XmlEvent::Text(text.xml10_content().into_owned()),
            Event::CData(text) => XmlEvent::Text(text.xml10_content().into_owned()),
            Event::GeneralRef(name) => {
                let character = name.resolve_char_ref().map_err(not_xml)?.map(String::from);
                let text = character.or_else(|| resolve_predefined_entity(&name).map(String::from));
                XmlEvent::Text(text.ok_or_else(|| not_xml(format!("the entity {} is unknown", excerpt(&name))))?)
            }
            Event::Eof if self.depth > 0 => return Err(malformed("the file is cut short")),
            Event::Eof => XmlEvent::End,
            _ => XmlEvent::Other,
        })
    }

    /// The file, and the line that has been reached.
    fn place(&self) -> String {
        let BlockSource { lines, taken, .. } = self.reader.get_ref();
        let breaks = memchr::memchr_iter(b'\n', &lines.line().as_bytes()[..*taken]).count();
        lines.place(lines.number() + breaks as u64 + 1)
    }
}

/// The name of the first tag of a document that starts with these bytes.
pub fn root_name(mut bytes: &[u8]) -> Option<&[u8]> {
    loop {
        bytes = &bytes[memchr::memchr(b'<', bytes)? + 1..];
        if bytes.starts_with(b"!--") {
            bytes = &bytes[memchr::memmem::find(bytes, b"-->")?..];
        } else if !matches!(bytes.first()?, b'?' | b'!') {
            let name = &bytes[..bytes.iter().position(|byte| b" \t\r\n/>".contains(byte))?];
            return name.rsplit(|&byte| byte == b':').next();
        }
    }
}

/// The text with `&amp;`, `&#233;` and their like resolved, as GML and Pajek borrow them. Any other `&` is itself.
pub fn with_entities_resolved(text: &str) -> Cow<'_, str> {
    let mut parts = text.split('&');
    let mut resolved = Cow::Borrowed(parts.next().unwrap_or(text));
    for part in parts {
        let end = part.find(';').map_or(0, |at| at + 1);
        let written = format!("&{}", &part[..end]);
        resolved
            .to_mut()
            .extend([&quick_xml::escape::unescape(&written).unwrap_or(Cow::Borrowed(&written)), &part[end..]]);
    }
    resolved
}

fn not_xml(cause: impl std::fmt::Display) -> Error {
    malformed(format!("this is not well-formed XML: {:.200}", cause.to_string()))
}

fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    Encoding::for_label_no_replacement(rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?)
}

/// The decoded blocks of a file, as the parser reads them.
struct BlockSource<'a> {
    lines: &'a mut Lines,
    /// The bytes of the current block that have been read.
    taken: usize,
    /// The bytes of the current event, which the parser holds in memory.
    event_bytes: usize,
}

impl BufRead for BlockSource<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.event_bytes > LINE_BYTES {
            return Err(io::Error::other(too_long()));
        }
        if self.taken == self.lines.line().len() {
            self.taken = 0;
            self.lines.advance_block().map_err(io::Error::other)?;
        }
        Ok(&self.lines.line().as_bytes()[self.taken..])
    }

    fn consume(&mut self, bytes: usize) {
        self.taken += bytes;
        self.event_bytes += bytes;
    }
}

impl Read for BlockSource<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

fn too_long() -> Error {
    over_limit(format!("a tag or a text can have {LINE_BYTES} bytes at most"))
}
