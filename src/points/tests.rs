use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn read(text: &str) -> Result<PointSets> {
    PointSets::decode(text.as_bytes(), "p.txt")
}

fn sets() -> impl Strategy<Value = PointSets> {
    [1..4usize, 1..6usize, 1..5usize].prop_flat_map(|shape| {
        prop::collection::vec(0.0..1.0, shape.iter().product::<usize>())
            .prop_map(move |values| PointSets { shape, values, ..PointSets::default() })
    })
}

fn written(sets: &PointSets) -> [Vec<u8>; 2] {
    let (mut npy, mut csv) = (Vec::new(), Vec::new());
    write::npy(sets, &mut npy)
        .and_then(|()| write::csv(sets, Some(Classes::Four), &mut csv))
        .unwrap();
    [npy, csv]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_written_reads_back_the_same(sets in sets()) {
        for bytes in written(&sets) {
            prop_assert_eq!(&PointSets::decode(&bytes, "p").unwrap(), &sets);
        }
    }

    #[test]
    fn any_separator_line_end_title_and_bracket_gives_the_same_points(
        sets in sets(),
        separator in prop::sample::select(vec![",", ", ", ";", "\t", " ", "   "]),
        end in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n", " # note\n"]),
        title in prop::sample::select(vec!["", "\u{feff}", "My points, version 2\n", "# made by hand\n"]),
        brackets: bool,
    ) {
        let row = |point: &[f64]| point.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(separator);
        let line = |point| if brackets { format!("({}){end}", row(point)) } else { row(point) + end };
        let blocks = sets.values.chunks(sets.shape[1] * sets.shape[2]).map(|set| set.chunks(sets.shape[2]).map(line).collect::<String>());
        prop_assert_eq!(&read(&(title.to_owned() + &blocks.collect::<Vec<_>>().join("#\n"))).unwrap(), &sets);
    }

    #[test]
    fn damaged_files_give_an_error_or_points_in_range(sets in sets(), at: prop::sample::Index, byte: u8, cut: bool) {
        for mut bytes in written(&sets) {
            let at = at.index(bytes.len());
            if cut { bytes.truncate(at) } else { bytes[at] = byte }
            if let Ok(read) = PointSets::decode(&bytes, "p") {
                prop_assert!(read.values.iter().all(|value| (0.0..1.0).contains(value)));
                prop_assert_eq!(read.values.len(), read.shape.iter().product::<usize>());
            }
        }
    }
}

/// scripts/make_npy_fixture.py had NumPy write these, one after another.
#[test]
fn numpys_files_open_in_every_version_type_byte_order_and_layout() {
    let joined = include_bytes!("../../tests/fixtures/numpy-arrays.bin");
    let starts = (0..joined.len()).filter(|&at| joined[at..].starts_with(b"\x93NUMPY"));
    let bounds: Vec<usize> = starts.chain([joined.len()]).collect();
    assert_eq!(bounds.len() - 1, 3 * 3 * 2 * 2);
    let values: Vec<f64> = (0..24).map(|i| f64::from(i) / 32.0).collect();
    for file in bounds.windows(2).map(|ends| &joined[ends[0]..ends[1]]) {
        let sets = PointSets::decode(file, "p").unwrap();
        assert_eq!((sets.shape, &sets.values), ([2, 3, 4], &values), "{}", file.escape_ascii());
    }
}

/// A file with this header, and 16 bytes of data.
fn read_npy(header: &str) -> Result<PointSets> {
    let data = [0.25f64, 0.5].map(f64::to_le_bytes);
    let length = [header.len() as u8, 0];
    let parts = [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data.as_flattened()];
    PointSets::decode(&parts.concat(), "p")
}

#[test]
fn npy_headers_of_python_2_and_of_other_writers_open() {
    for header in [
        "{'descr': '<f8', 'fortran_order': False, 'shape': (2L, 1L), }\n",
        "{\"shape\":[2],\"descr\":\"<f8\",\"fortran_order\":True}",
        "{ 'fortran_order' : False , 'descr' : '<f8' , 'shape' : ( 2 , ) }  \n",
    ] {
        let sets = read_npy(header).unwrap();
        assert_eq!((sets.shape, sets.values), ([1, 2, 1], vec![0.25, 0.5]), "{header}");
    }
}

#[test]
fn an_npy_file_that_holds_no_points_says_why() {
    for (dtype, shape, cause) in [
        ("'<i8'", "(2,)", "type is \"<i8\""),
        ("'<f16'", "(1,)", "type is \"<f16\""),
        ("[('x', '<f8'), ('y', '<f8')]", "(1,)", "type is structured"),
        ("'<f8'", "(3,)", "needs 24 bytes"),
        ("'<f8'", "(1, 1, 1, 1, 2)", "must be N x D"),
        ("'<f8'", "(4294967296, 4294967296, 0, 1)", "past the limit"),
        ("'<f8'", "(-2,)", "damaged"),
    ] {
        let header = format!("{{'descr': {dtype}, 'fortran_order': False, 'shape': {shape}}}");
        let message = read_npy(&header).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn columns_are_found_by_their_names_and_a_title_or_a_row_of_units_names_none() {
    for text in [
        "x1,set,x0\n0.2,0,0.1\n0.4,1,0.3",
        "Y,X,Remarks\n0.2,0.1,good\n#\n0.4,0.3,bad",
        "Sobol sample\n0.1 0.2\n#\n0.3 0.4",
        "set,x0,x1\n-,-,-\n0,0.1,0.2\n1,0.3,0.4",
    ] {
        let sets = read(text).unwrap();
        assert_eq!((sets.shape, sets.values), ([2, 1, 2], vec![0.1, 0.2, 0.3, 0.4]), "{text}");
    }
}

#[test]
fn exactly_one_moves_below_with_a_note_and_worse_values_name_their_line() {
    let sets = read("x,y\n0.5,1\n").unwrap();
    assert!(
        sets.values[1] < 1.0 && sets.values[1] > 0.999_999 && sets.notes[0].contains("exactly 1")
    );
    for row in ["0.5,1.5", "-0.1,0.5", "nan,0.5", "0.5", "0.5,abc", "#N/A,0.5"] {
        assert!(
            read(&format!("0.1,0.2\n{row}\n")).unwrap_err().to_string().starts_with("p.txt:2: "),
            "{row}"
        );
    }
}
