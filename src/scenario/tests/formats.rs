//! Tables that are no plain text.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use rand::{RngExt, SeedableRng};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use zip::write::SimpleFileOptions;

use super::*;

type Case = [(&'static str, Vec<f64>)];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each row, as its cells with `between` them.
fn rows(table: &Case, between: &str, cell: impl Fn(&str, f64) -> String) -> Vec<String> {
    let row = |row: usize| {
        table
            .iter()
            .map(|(name, values)| cell(name, values[row]))
            .collect::<Vec<_>>()
            .join(between)
    };
    (0..table[0].1.len()).map(row).collect()
}

fn doubles(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(f64::to_le_bytes).collect()
}

fn npy(kind: &str, count: usize, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {kind}, 'fortran_order': False, 'shape': ({count},), }}\n");
    [
        b"\x93NUMPY\x01\0",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}

fn mat(table: &Case, is_packed: bool) -> Vec<u8> {
    let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
    let element = |kind, data: &[u8]| {
        [
            &words([kind, data.len() as u32]),
            data,
            &vec![0; data.len().wrapping_neg() % 8],
        ]
        .concat()
    };
    let mut file = [
        format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(),
        b"\0\x01IM",
    ]
    .concat();
    for (name, values) in table {
        let parts = [
            (6, words([6, 0])),
            (5, words([1, values.len() as u32])),
            (1, name.as_bytes().to_vec()),
            (9, doubles(values.clone())),
        ];
        let matrix = element(14, &parts.map(|it| element(it.0, &it.1)).concat());
        let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(&matrix).unwrap();
        let packed = packer.finish().unwrap();
        file.extend(if is_packed {
            [words([15, packed.len() as u32]), packed].concat()
        } else {
            matrix
        });
    }
    file
}

fn xlsx(table: &Case) -> Vec<u8> {
    let names: String = table
        .iter()
        .map(|it| format!("<c t=\"inlineStr\"><is><t>{}</t></is></c>", it.0))
        .collect();
    let body = rows(table, "", |_, value| format!("<c><v>{value}</v></c>")).join("</row><row>");
    let link = |kind: &str, to: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            "<Relationships><Relationship Id=\"a\" Type=\"{kind}\" Target=\"{to}\"/></Relationships>"
        )
    };
    zip(&[
        (
            "_rels/.rels",
            link("officeDocument", "xl/workbook.xml").as_bytes(),
        ),
        (
            "xl/workbook.xml",
            b"<workbook><sheets><sheet name=\"Log\" r:id=\"a\"/></sheets></workbook>",
        ),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/a.xml").as_bytes(),
        ),
        (
            "xl/worksheets/a.xml",
            format!(
                "<worksheet><sheetData><row>{names}</row><row>{body}</row></sheetData></worksheet>"
            )
            .as_bytes(),
        ),
    ])
}

/// The first is CSV.
fn in_every_format(table: &Case) -> Vec<(&'static str, Vec<u8>)> {
    let each = |write: &dyn Fn(&str, &[f64]) -> String| {
        table
            .iter()
            .map(|it| write(it.0, &it.1))
            .collect::<Vec<_>>()
            .join(",")
    };
    let csv = format!(
        "{}\n{}\n",
        each(&|name, _| name.into()),
        rows(table, ",", |_, value| value.to_string()).join("\n")
    )
    .into_bytes();
    let objects = rows(table, ", ", |name, value| format!("\"{name}\": {value:e}"));
    let lines = format!("{{{}}}\n", objects.join("}\n{")).into_bytes();
    let pairs = |between| {
        rows(table, between, |name, value| format!("{name}={value}"))
            .join("\n")
            .into_bytes()
    };
    let count = table[0].1.len();
    let records = doubles((0..count).flat_map(|row| table.iter().map(move |it| it.1[row])));
    let arrays: Vec<_> = table
        .iter()
        .map(|it| {
            (
                format!("{}.npy", it.0),
                npy("'<f8'", count, &doubles(it.1.clone())),
            )
        })
        .collect();
    let (head, tail) = csv.split_at(csv.len() / 2);
    vec![
        ("CSV", csv.clone()),
        ("gzip", [gzip(head), gzip(tail)].concat()),
        ("zstd", [zstd(head), zstd(tail)].concat()),
        (
            "zip",
            zip(&[("logs/a.csv", &csv), ("__MACOSX/logs/._a.csv", b"\0")]),
        ),
        (
            "JSON",
            format!("[{{{}}}]", objects.join("},\n{")).into_bytes(),
        ),
        (
            "nested JSON",
            format!(
                "{{\"v\": [1], \"log\": {{\"rows\": [{{\"rx\": [{{{}}}]}}]}}}}",
                objects.join("}]}, {\"rx\": [{")
            )
            .into_bytes(),
        ),
        (
            "JSON columns",
            format!(
                "{{{}}}",
                each(&|name, values| format!("\"{name}\": {values:?}"))
            )
            .into_bytes(),
        ),
        (
            "JSON Lines, gzip, zip",
            zip(&[("a.jsonl.gz", &gzip(&lines))]),
        ),
        (
            "JSON after a comment",
            [b"// exported\n", &lines[..]].concat(),
        ),
        ("JSON Lines", lines),
        ("pairs", pairs(" ")),
        ("pairs with commas", pairs(", ")),
        ("a pair to a line", pairs("\n")),
        ("xlsx", xlsx(table)),
        (
            "npy",
            npy(
                &format!("[{}]", each(&|name, _| format!("('{name}', '<f8')"))),
                count,
                &records,
            ),
        ),
        (
            "npz",
            zip(&arrays
                .iter()
                .map(|it| (&it.0[..], &it.1[..]))
                .collect::<Vec<_>>()),
        ),
        ("mat", mat(table, false)),
        ("packed mat", mat(table, true)),
    ]
}

#[test]
fn one_table_gives_one_result_in_every_format() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(16);
    for count in [2, 3, 7, 40, 350] {
        let mut column = |draw: fn(f64) -> f64| {
            (0..count)
                .map(|_| draw(random.random()))
                .collect::<Vec<_>>()
        };
        let mut table = [
            ("time_ms", column(|it| 9e4 * it)),
            ("delay_s", column(|it| 0.001 + it)),
            ("bytes", column(|it| (1500.0 * it).ceil())),
            ("gain", column(|it| libm::exp10(24.0 * it - 12.0))),
            ("node", column(f64::round)),
        ];
        table[0].1.sort_by(f64::total_cmp);
        table[4].1[0] = 1.0;
        let chosen = || (0..count).filter(|&row| table[4].1[row] == 1.0);
        let mut first = None;
        for (form, file) in in_every_format(&table) {
            let sets = [
                "traffic={ file = 'f', where = { node = 1 } }",
                "channel={ file = 'f', noise = 1, where = { node = '*' } }",
            ];
            let scenario =
                read_with(&[("f", &file)], &sets).unwrap_or_else(|error| panic!("{form}: {error}"));
            let instance = scenario.draw(1, 0).unwrap();
            assert!(
                instance
                    .packets()
                    .iter()
                    .map(|it| it.bits() as f64)
                    .eq(chosen().map(|row| 8.0 * table[2].1[row])),
                "{form}"
            );
            assert!(
                instance
                    .channel()
                    .iter()
                    .map(|it| it.1)
                    .eq(table[3].1.iter().copied()),
                "{form}"
            );
            let result = (
                packets(Ok(scenario)),
                instance.channel().iter().collect::<Vec<_>>(),
            );
            assert_eq!(
                first.get_or_insert_with(|| result.clone()),
                &result,
                "{form}"
            );
        }
    }
}

/// NumPy, SciPy and openpyxl wrote those that are binary.
fn sample(name: &str, keys: &str) -> Result<Scenario, Error> {
    channel_trace(
        std::fs::read(
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("tests/data/formats")
                .join(name),
        )
        .unwrap(),
        keys,
    )
}

#[test]
fn what_other_programs_wrote_is_read() {
    for (name, keys) in [
        ("matrix.npy", "assume = 'usual-order'"),
        ("records.npy", "where = { node = 'a' }"),
        ("variables.npz", "gain = 'h'"),
        ("variables.mat", "gain = 'h'"),
        ("struct.mat", ""),
        ("struct.mat", "gain = 'radio.gain'"),
        ("sheets.xlsx", "sheet = 'walk'"),
        ("sheets.xlsx", "sheet = 2"),
        ("sheets.xlsx", ""),
        ("pairs.log", ""),
        ("stacked.log", ""),
        ("columns.json", ""),
    ] {
        assert_eq!(steps(sample(name, keys)), "0:0.25 0.5:1 2:4", "{name}");
    }
    for (name, keys, words) in [
        ("pickled.npy", "", "cannot be read"),
        ("variables.npz", "gain = 'cube'", "\"cube\" cannot be read"),
        ("variables.mat", "gain = 'short'", "must be as many"),
        (
            "sheets.xlsx",
            "sheet = 3",
            "`sheet` names one of \"Notes\", \"Walk\"",
        ),
        ("columns.json", "sheet = 1", "`sheet` is for a workbook"),
        ("columns.json", "member = 'a'", "no zip archive"),
    ] {
        assert_refused(sample(name, keys), words);
    }
}

#[test]
fn a_choice_of_lists_or_files_is_asked_about() {
    let json = r#"{"up": [{"t": 0, "gain": 1}, {"t": 1, "gain": 2}], "down": {"all": [{"t": 0, "gain": 3}, {"t": 1, "gain": 4}]}}"#;
    assert_refused(
        channel_trace(json, ""),
        "\"up\" (2 rows), \"down.all\" (2 rows)",
    );
    assert_eq!(
        steps(channel_trace(json, "records = 'down.all'")),
        "0:3 1:4"
    );
    let archive = zip(&[
        ("a/one.csv", b"t,gain\n0,1\n"),
        ("a/two.csv", b"t,gain\n0,2\n"),
    ]);
    assert_refused(channel_trace(&archive, ""), "`member` names one of");
    assert_eq!(steps(channel_trace(&archive, "member = 'two.csv'")), "0:2");
}

#[test]
fn a_fault_in_json_is_shown_at_its_own_line() {
    assert_refused(
        channel_trace(
            "[\n{\"t\": 0,\n \"gain\": 1},\n{\"t\": 1, \"gain\": \"x\"}]",
            "",
        ),
        "c:4:",
    );
}

#[test]
fn coefficients_give_their_squared_magnitude() {
    for (file, keys) in [
        ("t,gain\n0,(0.3+0.4j)\n1,-2\n", ""),
        ("t;gain\n0;3e-1 - 4e-1im\n1;2im\n", ""),
        (
            "t,re,im\n0,0.3,-0.4\n1,0,2\n",
            "gain = { column = 're', imaginary = 'im' }",
        ),
        (
            "t,gain\n0,3e-6+4e-6i\n0.5,0+0i\n1,2e-5i\n",
            "noise = 1e-10, gain = { range = [1e-20, 1] }",
        ),
    ] {
        assert_eq!(steps(channel_trace(file, keys)), "0:0.25 1:4", "{file}");
    }
    assert_refused(
        channel_trace("t,snr\n0,1+2i\n", "measured_at = 1"),
        "go in `gain`",
    );
}

#[test]
fn limits_hold_for_what_is_unpacked_and_for_nesting() {
    let csv = b"t,gain\n0,1\n".to_vec();
    let packed = |times| (0..times).fold(csv.clone(), |bytes, _| gzip(&bytes));
    assert_eq!(steps(channel_trace(packed(4), "")), "0:1");
    assert_refused(channel_trace(packed(5), ""), "limit of 4 times");
    assert_refused(channel_trace(&packed(1)[..20], ""), "damaged or cut short");
    assert_refused(
        channel_trace(gzip(&[b'\n'; 1 << 20]).repeat(49), ""),
        "limit of 50000000 rows",
    );
    // A frame of 17,000 blocks, each of which says "128 KiB of x".
    let bomb = [
        b"\x28\xb5\x2f\xfd\0\x38".to_vec(),
        b"\x02\0\x10x".repeat(17_000),
    ]
    .concat();
    assert_refused(
        channel_trace(bomb, ""),
        "unpacked, this is larger than the limit of 2 GiB",
    );
    let deep = format!("{}1{}", "{\"a\":".repeat(100), "}".repeat(100));
    assert_refused(channel_trace(deep, ""), "deeper than the limit of 32");
}

#[test]
fn what_is_not_read_is_named_with_a_way_out() {
    for (head, words) in [
        (&b"PAR1\x15\0"[..], "read_parquet"),
        (b"MATLAB 7.3 MAT-file", "'-v7'"),
        (b"\xfd7zXZ\0", "xz -d"),
        (b"\x01\0\0\x02\x03", "export it as CSV"),
    ] {
        assert_refused(channel_trace(head, ""), words);
    }
}

#[test]
fn quoted_text_matches_as_text() {
    let file = "time,size,id\n0,1,1E02\n1,2,0100\n2,3,100.0\n3,4,0x64\n";
    let chosen =
        |value: &str| traffic_trace(file, &format!("delay = 1, where = {{ id = {value} }}"));
    assert_eq!(packets(chosen("'1e02'")), "0-1:1");
    assert_eq!(packets(chosen("100")), "0-1:1 1-2:2 2-3:3 3-4:4");
    assert_refused(chosen("['0100', '100']"), "no row has \"100\"");
}
