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

fn zip(files: &[(impl ToString, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive
            .start_file(name.to_string(), SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Each row, as its cells with `between` them.
fn rows(table: &Case, between: &str, cell: impl Fn(&str, f64) -> String) -> Vec<String> {
    let cells = |row: usize| Vec::from_iter(table.iter().map(|it| cell(it.0, it.1[row])));
    (0..table[0].1.len())
        .map(|row| cells(row).join(between))
        .collect()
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
    let book = "<workbook><sheets><sheet name=\"Log\" r:id=\"a\"/></sheets></workbook>";
    let sheet = format!(
        "<worksheet><sheetData><row>{names}</row><row>{body}</row></sheetData></worksheet>"
    );
    zip(&[
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", book.to_owned()),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/a.xml"),
        ),
        ("xl/worksheets/a.xml", sheet),
    ])
}

/// The first is CSV.
fn in_every_format(table: &Case) -> Vec<(&'static str, Vec<u8>)> {
    let each = |write: &dyn Fn(&str, &[f64]) -> String| {
        Vec::from_iter(table.iter().map(|it| write(it.0, &it.1))).join(",")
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
    let array = |values: &[f64]| npy("'<f8'", count, &doubles(values.to_vec()));
    let arrays = Vec::from_iter(
        table
            .iter()
            .map(|it| (format!("{}.npy", it.0), array(&it.1))),
    );
    let fields = each(&|name, _| format!("('{name}', '<f8')"));
    let listed = format!("[{{{}}}]", objects.join("},\n{"));
    let nested = objects.join("}]}, {\"rx\": [{");
    let nested = format!("{{\"v\": [1], \"log\": {{\"rows\": [{{\"rx\": [{{{nested}}}]}}]}}}}");
    let columns = each(&|name, values| format!("\"{name}\": {values:?}"));
    let (head, tail) = csv.split_at(csv.len() / 2);
    vec![
        ("CSV", csv.clone()),
        ("gzip", [gzip(head), gzip(tail)].concat()),
        ("zstd", [zstd(head), zstd(tail)].concat()),
        (
            "zip",
            zip(&[("logs/a.csv", &csv[..]), ("__MACOSX/logs/._a.csv", b"\0")]),
        ),
        ("JSON", listed.into()),
        ("nested JSON", nested.into()),
        ("JSON columns", format!("{{{columns}}}").into()),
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
        ("npy", npy(&format!("[{fields}]"), count, &records)),
        ("npz", zip(&arrays)),
        ("mat", mat(table, false)),
        ("packed mat", mat(table, true)),
    ]
}

#[test]
fn one_table_gives_one_result_in_every_format() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(16);
    for count in [2, 3, 7, 40, 350] {
        let mut column =
            |draw: fn(f64) -> f64| Vec::from_iter((0..count).map(|_| draw(random.random())));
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
                read_with("f", file, &sets).unwrap_or_else(|error| panic!("{form}: {error}"));
            let instance = scenario.draw(1, 0).unwrap();
            let sizes = instance.packets().iter().map(|it| it.bits() as f64);
            assert!(
                sizes.eq(chosen().map(|row| 8.0 * table[2].1[row])),
                "{form}"
            );
            assert_eq!(instance.channel().gains(), table[3].1, "{form}");
            let result = (
                packets(Ok(scenario)),
                Vec::from_iter(instance.channel().iter()),
            );
            assert_eq!(first.get_or_insert(result.clone()), &result, "{form}");
        }
    }
}

/// NumPy, SciPy and openpyxl wrote those that are binary.
fn sample(name: &str, keys: &str) -> Result<Scenario, Error> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/formats");
    channel_trace(std::fs::read(folder.join(name)).unwrap(), keys)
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
        sample(name, keys).assert_refused(words);
    }
}

#[test]
fn a_choice_of_lists_or_files_is_asked_about() {
    let json = r#"{"up": [{"t": 0, "gain": 1}, {"t": 1, "gain": 2}], "down": {"all": [{"t": 0, "gain": 3}, {"t": 1, "gain": 4}]}}"#;
    channel_trace(json, "").assert_refused("\"up\" (2 rows), \"down.all\" (2 rows)");
    channel_trace(json, "records = 'down.all'").assert_steps("0:3 1:4");
    let archive = zip(&[
        ("a/one.csv", "t,gain\n0,1\n"),
        ("a/two.csv", "t,gain\n0,2\n"),
    ]);
    channel_trace(&archive, "").assert_refused("`member` names one of");
    channel_trace(&archive, "member = 'two.csv'").assert_steps("0:2");
}

#[test]
fn a_fault_in_json_is_shown_at_its_own_line() {
    channel_trace(
        "[\n{\"t\": 0,\n \"gain\": 1},\n{\"t\": 1, \"gain\": \"x\"}]",
        "",
    )
    .assert_refused("c:4:");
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
    channel_trace("t,snr\n0,1+2i\n", "measured_at = 1").assert_refused("go in `gain`");
}

#[test]
fn limits_hold_for_what_is_unpacked_and_for_nesting() {
    let csv = b"t,gain\n0,1\n".to_vec();
    let packed = |times| (0..times).fold(csv.clone(), |bytes, _| gzip(&bytes));
    channel_trace(packed(4), "").assert_steps("0:1");
    channel_trace(packed(5), "").assert_refused("limit of 4 times");
    channel_trace(&packed(1)[..20], "").assert_refused("damaged or cut short");
    channel_trace(gzip(&[b'\n'; 1 << 20]).repeat(49), "").assert_refused("limit of 50000000 rows");
    // A frame of 17,000 blocks, each of which says "128 KiB of x".
    let bomb = [
        b"\x28\xb5\x2f\xfd\0\x38".to_vec(),
        b"\x02\0\x10x".repeat(17_000),
    ]
    .concat();
    channel_trace(bomb, "").assert_refused("unpacked, this is larger than the limit of 2 GiB");
    let deep = format!("{}1{}", "{\"a\":".repeat(100), "}".repeat(100));
    channel_trace(deep, "").assert_refused("deeper than the limit of 32");
}

#[test]
fn what_is_not_read_is_named_with_a_way_out() {
    for (head, words) in [
        (&b"PAR1\x15\0"[..], "read_parquet"),
        (b"MATLAB 7.3 MAT-file", "'-v7'"),
        (b"\xfd7zXZ\0", "xz -d"),
        (b"\x01\0\0\x02\x03", "export it as CSV"),
    ] {
        channel_trace(head, "").assert_refused(words);
    }
}

#[test]
fn quoted_text_matches_as_text() {
    let file = "time,size,id\n0,1,1E02\n1,2,0100\n2,3,100.0\n3,4,0x64\n";
    let chosen =
        |value: &str| traffic_trace(file, &format!("delay = 1, where = {{ id = {value} }}"));
    chosen("'1e02'").assert_packets("0-1:1");
    chosen("100").assert_packets("0-1:1 1-2:2 2-3:3 3-4:4");
    chosen("['0100', '100']").assert_refused("no row has \"100\"");
}
