//! Files as people save them.

use std::io::{self, Read};

use encoding_rs::{EUC_JP, GBK, ISO_2022_JP, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use eus_reader::{Decoder, Encoding, Options, read_all, read_file, read_slice, read_str};

const SCRIPT: &str =
    ";; 腕の表\n(defun 挨拶 ()\n  (speak \"こんにちは、表\" \"two\nlines\" #\\a))\n#f(1 2) ; 終わり\n'ソ\n";

fn saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let with_mark = format!("\u{feff}{text}");
    let mut files = vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", with_mark.clone().into()),
        ("UTF-16LE", with_mark.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", with_mark.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ];
    files.extend([EUC_JP, SHIFT_JIS, ISO_2022_JP].map(|encoding| (encoding.name(), encoding.encode(text).0.into())));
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
            assert_eq!(read_slice(&bytes).unwrap()[0].value().as_str(), Some("日本語の表"), "{name} after {padding}");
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
        Decoder::new(ByteByByte(&bytes), encoding.name().parse().unwrap()).read_to_string(&mut text).unwrap();
        assert_eq!(text, SCRIPT);
    }
}

#[test]
fn bytes_that_are_no_text_stay_bytes() {
    for pixels in [&b"\xff\x00\x80\x81\xfe\r\x01"[..], b"\xff", b"a\rb"] {
        let file = [b"(image\n\"", pixels, b"\")\n"].concat();
        assert_eq!(read_slice(&file).unwrap()[0].value().nth(1).unwrap().as_bytes(), Some(pixels));
    }
    let form = Options::new().encoding(Encoding::BYTES).bytes(b"\"\xc9\xbd\xa4\xce\r\n\"").read_only().unwrap();
    assert_eq!(form.value().as_bytes(), Some(&b"\xc9\xbd\xa4\xce\r\n"[..]));
}

#[test]
fn a_guess_is_reported_only_where_it_matters() {
    let doubt = |bytes: &[u8]| {
        let decoder = Decoder::new(bytes, Encoding::AUTO);
        let mut detection = decoder.detection();
        let form = Options::new().configure(eus_reader::Reader::from_reader(decoder)).read_only().unwrap();
        let code = detection.warning_for(form.value()).map(|warning| warning.code());
        assert!(detection.warning_for(form.value()).is_none(), "one warning is enough");
        code
    };
    assert_eq!(doubt(b"(\"\xb0\xa1\")"), Some("uncertain-encoding"));
    for (encoding, text) in [(GBK, "\"机器人手臂\""), (WINDOWS_1251, "\"рука робота\""), (WINDOWS_1252, "\"Müller\"")]
    {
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
