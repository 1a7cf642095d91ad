//! Files as people save them.

use std::io::{self, Read};

use encoding_rs::{EUC_JP, GBK, ISO_2022_JP, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use eus_reader::{Decoder, Encoding, Options, read_all, read_file, read_slice, read_str};

const SCRIPT: &str = ";; 腕の表\n(defun 挨拶 ()\n\
                      \x20 (speak \"こんにちは、表\" \"two\nlines\" #\\a))\n\
                      #f(1 2) ; 終わり\n'ソ\n";

fn saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let with_mark = format!("\u{feff}{text}");
    let mut files = vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", with_mark.clone().into()),
        ("UTF-16LE", with_mark.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", with_mark.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ];
    files.extend(
        [EUC_JP, SHIFT_JIS, ISO_2022_JP]
            .map(|encoding| (encoding.name(), encoding.encode(text).0.into())),
    );
    files
}

#[test]
fn every_encoding_and_line_end_gives_the_forms_of_the_clean_file() {
    let clean = read_str(SCRIPT).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for line_end in ["\n", "\r\n", "\r"] {
        for (name, bytes) in saved(&SCRIPT.replace('\n', line_end)) {
            std::fs::write(&file, &bytes).unwrap();
            for forms in [read_slice(&bytes), read_all(&bytes[..]), read_file(&file)] {
                assert_eq!(forms.unwrap(), clean, "{name}, {line_end:?}");
            }
        }
    }
}

#[test]
fn japanese_is_found_wherever_it_first_comes() {
    for padding in (65_520..65_540).chain([300_000]) {
        let text = format!("{}\n\"日本語の表\"", " ".repeat(padding));
        for (name, bytes) in saved(&text) {
            assert_eq!(
                read_slice(&bytes).unwrap()[0].value().as_str(),
                Some("日本語の表"),
                "{name} after {padding}"
            );
        }
    }
}

struct ByteByByte<'a>(&'a [u8]);

impl Read for ByteByByte<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn a_named_encoding_survives_any_cut() {
    for encoding in [EUC_JP, SHIFT_JIS, ISO_2022_JP] {
        let bytes = encoding.encode(&SCRIPT.replace('\n', "\r\n")).0.into_owned();
        let mut text = String::new();
        Decoder::new(ByteByByte(&bytes), encoding.name().parse().unwrap())
            .read_to_string(&mut text)
            .unwrap();
        assert_eq!(text, SCRIPT);
    }
}

#[test]
fn bytes_that_are_no_text_stay_bytes() {
    for pixels in [&b"\xff\x00\x80\x81\xfe\r\x01"[..], b"\xff", b"a\rb"] {
        let file = [b"(image\n\"", pixels, b"\")\n"].concat();
        assert_eq!(read_slice(&file).unwrap()[0].value().nth(1).unwrap().as_bytes(), Some(pixels));
    }
    let form = Options::new()
        .encoding(Encoding::BYTES)
        .bytes(b"\"\xc9\xbd\xa4\xce\r\n\"")
        .read_only()
        .unwrap();
    assert_eq!(form.value().as_bytes(), Some(&b"\xc9\xbd\xa4\xce\r\n"[..]));
}

#[test]
fn a_guess_is_reported_only_where_it_matters() {
    let doubt = |bytes: &[u8]| {
        let decoder = Decoder::new(bytes, Encoding::AUTO);
        let mut detection = decoder.detection();
        let form =
            Options::new().configure(eus_reader::Reader::from_reader(decoder)).read_only().unwrap();
        let code = detection.warning_for(form.value()).map(|warning| warning.code());
        assert!(detection.warning_for(form.value()).is_none(), "one warning is enough");
        code
    };
    assert_eq!(doubt(b"(\"\xb0\xa1\")"), Some("uncertain-encoding"));
    let chinese = (GBK, "\"机器人手臂\"");
    let russian = (WINDOWS_1251, "\"рука робота\"");
    let german = (WINDOWS_1252, "\"Müller\"");
    for (encoding, text) in [chinese, russian, german] {
        assert_eq!(doubt(&encoding.encode(text).0), Some("uncertain-encoding"), "{text}");
    }
    assert_eq!(doubt(&SHIFT_JIS.encode("\"関節角度表\"").0), None);
    assert_eq!(doubt(b"\"\xff\x00a\xfe\""), None);
    assert_eq!(doubt(b"(a) ; \xb0\xa1"), None);
    assert_eq!(doubt(&EUC_JP.encode("\"こんにちは\"").0), None);
}

#[test]
fn a_missing_file_is_named() {
    let error = read_file("no/such/file.l").unwrap_err();
    assert_eq!(error.as_io().unwrap().kind(), io::ErrorKind::NotFound);
    assert!(error.to_string().starts_with("no/such/file.l: "));
}

/// Gives its bytes in pieces of random length.
struct Cut<'a>(&'a [u8], usize, fastrand::Rng);

impl Read for Cut<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.2.usize(1..=self.1).min(buffer.len());
        self.0.read(&mut buffer[..length])
    }
}

fn decoded(stream: impl Read) -> Vec<u8> {
    let mut text = Vec::new();
    Decoder::new(stream, Encoding::AUTO).read_to_end(&mut text).unwrap();
    text
}

#[test]
fn any_split_gives_what_the_whole_gives() {
    let pieces: [&[u8]; 16] = [
        b"(a ",
        b"\"",
        b"\r",
        b"\n",
        b"\r\n",
        b"\\",
        b"\xa4\xa2",
        b"\xc9\xbd",
        b"\x95\x5c",
        "あ".as_bytes(),
        "é".as_bytes(),
        b"\x1b$B",
        b"\x1b(B",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"\x22\xd8",
    ];
    let mut random = fastrand::Rng::with_seed(12);
    for round in 0..3000 {
        let is_long = round % 100 == 0;
        let mut input = vec![b'x'; if is_long { (64 << 10) - random.usize(..8) } else { 0 }];
        let kinds: Vec<_> = (0..4).map(|_| pieces[random.usize(..pieces.len())]).collect();
        input.extend((0..random.usize(..24)).flat_map(|_| kinds[random.usize(..4)]));
        let cut = Cut(&input, if is_long { 9000 } else { 3 }, random.fork());
        assert!(
            decoded(cut) == decoded(&input[..]),
            "{}",
            input[input.len().saturating_sub(99)..].escape_ascii()
        );
    }
}

#[test]
fn the_end_of_a_buffer_changes_nothing() {
    let padded = |tail: &[u8]| {
        decoded(&[&vec![b' '; (64 << 10) - 3], tail].concat()[..]).trim_ascii_start().to_vec()
    };
    assert_eq!(padded(b"\"\xc9\xbd\" \"\xa4\xa2\xa4\xa4\""), "\"表\" \"あい\"".as_bytes());
    assert_eq!(padded(b"\"\r      \"\n1\n"), b"\"\r      \"\n1\n");
}

#[test]
fn bytes_that_do_not_decode_never_become_syntax() {
    assert_eq!(read_slice(b"\xff\xfe\"\0\x22\xd8a\0\"\0").unwrap().len(), 1);
    assert_eq!(
        read_slice(b"; \x1b$B$\"\n(next line)\n").unwrap(),
        read_str("(next line)").unwrap()
    );
}

#[test]
fn a_doubtful_guess_reaches_every_reader() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, b"(\"caf\xe9\")\n").unwrap();
    let mut reader = Options::new().open(&file).unwrap();
    reader.read().unwrap();
    assert_eq!(reader.take_diagnostics()[0].code(), "uncertain-encoding");
    let error = Options::new().strict(true).open(&file).unwrap().read().unwrap_err();
    assert_eq!((error.code(), error.file()), ("uncertain-encoding", Some(file.path())));
}

#[test]
fn japanese_that_was_saved_as_gbk_is_doubted() {
    for text in ["\"こんにちは café\"", "\"右腕を前方に移動します\""] {
        let strictly = |bytes: &[u8]| {
            Options::new().strict(true).bytes(bytes).read().map_err(|error| error.code())
        };
        assert_eq!(strictly(&GBK.encode(text).0), Err("uncertain-encoding"), "{text}");
        assert!(strictly(&EUC_JP.encode(text).0).is_ok(), "{text}");
    }
}

#[test]
fn a_word_is_enough_to_tell_the_encoding() {
    for word in ["腕", "ー", "台車", "とつなぐ", "つまり，", "甦る", "ロボット"] {
        let text = format!("\"{word}\"\n");
        for (name, bytes) in saved(&text) {
            assert_eq!(decoded(&bytes[..]), text.as_bytes(), "{word} in {name}");
        }
    }
}

#[test]
fn a_stray_byte_does_not_hide_the_text_around_it() {
    for text in ["\"右腕を前に出す\"", "\"単位：分\""] {
        for encoding in [encoding_rs::UTF_8, EUC_JP, SHIFT_JIS] {
            let (bytes, ..) = encoding.encode(text);
            let file = [&bytes[..], b" \"\xff\"\n"].concat();
            let expected = [text.as_bytes(), b" \"\xff\"\n"].concat();
            assert_eq!(decoded(&file[..]), expected, "{text} in {}", encoding.name());
        }
    }
}

#[test]
fn binary_data_that_a_japanese_encoding_accepts_stay_bytes() {
    // In Shift_JIS: half-width katakana, a rare kanji, and a common one among control characters.
    for data in [&b"\xc0\xc8\xd0"[..], b"\xe9l", b"\x00\x00\x88\xa0\x00\x01"] {
        let file = [b"\"", data, b"\"\n"].concat();
        assert_eq!(decoded(&file[..]), file);
    }
}
