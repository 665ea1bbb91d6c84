//! UTF-16 and its like to UTF-8. Malformed input is an error, and never a replacement character.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};

const BUFFER_BYTES: usize = 64 << 10;

pub struct Transcoder {
    source: BufReader<Box<dyn Read>>,
    decoder: Decoder,
    decoded: Cursor<Vec<u8>>,
    /// Why the decoder stopped after `decoded`, or `None` at the end of the input.
    stop: Option<DecoderResult>,
}

impl Transcoder {
    pub fn new(source: Box<dyn Read>, encoding: &'static Encoding) -> Self {
        let (source, decoder) = (BufReader::new(source), encoding.new_decoder_without_bom_handling());
        Transcoder { source, decoder, decoded: Cursor::default(), stop: Some(DecoderResult::InputEmpty) }
    }

    fn decode(&mut self) -> io::Result<()> {
        let input = self.source.fill_buf()?;
        self.decoded.set_position(0);
        let (output, is_last) = (self.decoded.get_mut(), input.is_empty());
        output.resize(BUFFER_BYTES, 0);
        let (outcome, read, written) = self.decoder.decode_to_utf8_without_replacement(input, output, is_last);
        output.truncate(written);
        self.source.consume(read);
        self.stop = Some(outcome).filter(|outcome| !is_last || *outcome != DecoderResult::InputEmpty);
        Ok(())
    }
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            match self.stop {
                None => break,
                Some(DecoderResult::InputEmpty | DecoderResult::OutputFull) => self.decode()?,
                Some(DecoderResult::Malformed(..)) => {
                    return Err(io::Error::other(format!("it is not {} here", self.decoder.encoding().name())));
                }
            }
        }
        self.decoded.read(buffer)
    }
}
