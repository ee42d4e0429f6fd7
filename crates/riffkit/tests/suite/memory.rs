//! Long tables and lists are refused before they are held, or take memory in proportion to their size.

use pretty_assertions::assert_eq;
use riffkit::tags::sheet;
use riffkit::wave::{self, Clock, Marker};
use riffkit::{ErrorKind, NewChunk, Tree};

use crate::support::{build, edited, names, take};

/// The default of `Limits::rows`.
const ROWS: usize = 1 << 18;

/// The result of `call`, which must never hold more than `most` bytes.
#[track_caller]
fn within<T>(most: usize, call: impl FnOnce() -> T) -> T {
    let mut result = None;
    let held = allocation_counter::measure(|| result = Some(call())).bytes_max;
    assert!(held <= most as u64, "it held {held} bytes, and may hold {most}");
    result.unwrap()
}

#[track_caller]
fn assert_refused<T>(most: usize, limit: &str, call: impl FnOnce() -> riffkit::Result<T>) {
    let error = within(most, call).err().expect("it was not refused");
    assert!(error.kind() == ErrorKind::Limit && error.message().contains(limit), "{error:?}");
}

/// `file` with `len` more zeros in the chunk at `path`.
fn lengthened(file: &[u8], path: &str, len: usize) -> Vec<u8> {
    let lengthen = |tree: &mut Tree<'_>| {
        let chunk = tree.find(path).unwrap();
        let longer = NewChunk::bytes(chunk.id(), [&*chunk.bytes()?, &vec![0; len]].concat());
        tree.replace(chunk.handle(), longer).map(drop)
    };
    edited(file, lengthen).unwrap()
}

fn clock() -> Clock {
    Clock::of(&riffkit::parse(&take("")).unwrap()).unwrap()
}

#[test]
fn a_wave_table_past_the_limit_is_refused_unread() {
    let rows = ROWS + 1;
    for (id, head, row_len) in [
        ("cue", format!("{rows}L"), 24),
        ("plst", format!("{rows}L"), 12),
        ("smpl", format!("0L*7 {rows}L 0L"), 24),
        ("r64m", String::new(), 320),
    ] {
        let file = lengthened(&take(&format!("{id}({head})")), id, rows * row_len);
        let tree = riffkit::parse(&file).unwrap();
        assert_refused(1 << 16, "`rows` limit", || riffkit::summary(&tree));
        assert_refused(1 << 16, "`rows` limit", || match id {
            "cue" | "r64m" => wave::markers(&tree).map(drop),
            _ => wave::loops(&tree).map(drop),
        });
        // An edit runs the same checks, and must still be able to remove the table.
        let findings = within(4 * file.len(), || riffkit::check(&tree).unwrap());
        assert_eq!(names(&findings), ["undecodable"], "{id}");
        assert!(findings[0].message.contains("`rows` limit"));
    }
}

#[test]
fn the_faults_of_a_long_table_are_counted_and_not_each_held() {
    let file = lengthened(&take("plst(100000L)"), "plst", 1_200_000);
    let tree = riffkit::parse(&file).unwrap();
    let findings = within(4 * file.len(), || riffkit::check(&tree).unwrap());
    assert_eq!(names(&findings), ["cue-dangling"; 1001]);
    assert_eq!(findings[1000].message, "99000 more faults of this kind are not listed");
}

#[test]
fn the_fields_of_a_table_past_the_limit_are_refused() {
    for rest in [0, 1] {
        let file = lengthened(&build("RIFF('XWMA' dpds())"), "dpds", 4 * (ROWS + 5) + rest);
        let tree = riffkit::parse(&file).unwrap();
        assert_refused(4 * file.len(), "`rows` limit", || tree.find("dpds").unwrap().fields());
    }
}

#[test]
fn fields_heed_the_trees_limit_and_allow_two_rows_for_each_chunk() {
    let has_fields = |rows: usize, limit| {
        let file = build(&format!("RIFF('AVI' LIST('movi' 00dc() 00dc()) idx1(0L*{}))", 4 * rows));
        let tree = Tree::from_slice(&file, riffkit::options().with_limits(|limits| limits.rows = limit));
        tree.unwrap().find("idx1").unwrap().fields().is_ok()
    };
    assert_eq!([has_fields(11, 1), has_fields(12, 1), has_fields(12, 2)], [true, false, true]);
}

#[test]
fn diff_does_not_name_the_rows_that_are_equal() {
    let [one, other] = [1, 2].map(|last| take(&format!("cue(10000L 0L*59999 {last}L)")));
    let trees = [&one, &other].map(|file| riffkit::parse(file).unwrap());
    // The fields of the two tables alone are 35 times the size of one.
    let differences = within(40 * one.len(), || riffkit::diff(&trees[0], &trees[1]).unwrap());
    assert!(matches!(&differences[..], [only] if only.to_string().contains("points[9999].")));
}

#[test]
fn a_summary_does_not_hold_its_markers_twice() {
    let file = take("cue(10000L 0L*60000)");
    let tree = riffkit::parse(&file).unwrap();
    // The result alone is 12 times the table.
    within(13 * file.len(), || riffkit::summary(&tree).unwrap());
}

#[test]
fn an_index_with_far_more_rows_than_chunks_is_refused() {
    for (text, id, len) in [
        ("RIFF('AVI' LIST('movi') idx1())", "idx1", 32 * ROWS),
        ("RIFF('AVI' LIST('movi') ix00(2 0C 1C -1L '00dc' 0L*3))", "ix00", 16 * ROWS),
        ("RIFF('DLS' ptbl(8L -1L) LIST('wvpl'))", "ptbl", 8 * ROWS),
    ] {
        // Writing a film would itself read the index, so the sizes are set here.
        let mut file = build(text);
        let tree = riffkit::parse(&file).unwrap();
        let chunk = tree.find(id).unwrap();
        let (at, size) = (chunk.offset().unwrap() as usize, chunk.size() as usize);
        drop(tree);
        file.splice(at + 8 + size..at + 8 + size, vec![0; len]);
        for (field, size) in [(4, file.len() - 8), (at + 4, size + len)] {
            file[field..field + 4].copy_from_slice(&(size as u32).to_le_bytes());
        }
        let tree = riffkit::parse(&file).unwrap();
        assert_refused(1 << 16, "`rows` limit", || riffkit::check(&tree));
    }
}

#[test]
fn a_marker_list_past_the_limit_is_refused_in_every_format() {
    for (head, row) in [
        ("", "0\t0\n"),
        ("#,Name,Start\n", "M,,0\n"),
        ("Name\tStart\tDuration\n", "a\t0\t0\n"),
        ("TRACK 1\nINDEX 1 0:0:0\n", "INDEX 2 0:0:0\n"),
    ] {
        let (text, clock) = (head.to_owned() + &row.repeat(ROWS + 1), clock());
        assert_refused(4 * text.len(), "`rows` limit", || {
            wave::import_markers(text.as_bytes(), &clock, None)
        });
    }
}

#[test]
fn more_markers_than_could_be_read_back_are_not_stored() {
    let (file, markers) = (take(""), vec![Marker::new(0); ROWS + 1]);
    let mut tree = riffkit::parse(&file).unwrap();
    assert_refused(1 << 16, "`rows` limit", || wave::set_markers(&mut tree, &markers));
}

#[test]
fn a_sheet_past_a_limit_is_refused_before_its_rows_are_held() {
    let commas = ",".repeat(1 << 20);
    for text in [format!("path,title\n{commas}"), commas, "path\n".to_owned() + &"a\n".repeat(1 << 20)] {
        assert_refused(4 * text.len(), "over the limit", || {
            sheet::read(text.as_bytes(), &Default::default())
        });
    }
}

#[test]
fn a_long_cell_may_hold_separators_and_does_not_swell_later_rows() {
    let text = format!("path,title\na,\"{}\"\n{}", ",\"\"".repeat(1 << 17), "b,c\n".repeat(100));
    let rows = within(6 * text.len(), || sheet::read(text.as_bytes(), &Default::default()).unwrap());
    assert_eq!(rows.len(), 101);
}

#[test]
fn the_limit_can_be_set_and_admits_just_so_many_rows() {
    let markers = |chunks: &str| {
        let (file, options) = (take(chunks), riffkit::options().with_limits(|limits| limits.rows = 2));
        let found = wave::markers(&Tree::from_slice(&file, options).unwrap());
        found.map(|markers| markers.len()).map_err(|error| error.kind())
    };
    assert_eq!(["cue(2L 0L*18)", "cue(3L 0L*18)"].map(markers), [Ok(2), Err(ErrorKind::Limit)]);
    let labelled = |count| markers(&format!("cue(1L 0L*6) LIST('adtl' {})", "labl(0L) ".repeat(count)));
    assert_eq!([6, 7].map(labelled), [Ok(1), Err(ErrorKind::Limit)]);
    assert_eq!(markers("cue(1L 0L*6) LIST('adtl' labl(1L) labl(2L) labl(3L))"), Err(ErrorKind::Limit));
}

#[test]
fn rows_that_chunks_account_for_do_not_count_against_the_limit() {
    let is_checked = |rows: usize| {
        let file = build(&format!("RIFF('AVI' LIST('movi' 00dc() 00dc()) idx1(0L*{}))", 4 * rows));
        let options = riffkit::options().with_limits(|limits| limits.rows = 1);
        riffkit::check(&Tree::from_slice(&file, options).unwrap()).is_ok()
    };
    assert_eq!([4, 20].map(is_checked), [true, false]);
}

#[test]
fn tables_past_the_limit_are_not_called_equal_across_byte_orders() {
    let file = |container, last| build(&format!("{container}('XWMA' dpds(0L*{ROWS} {last}L))"));
    let (one, other) = (file("RIFF", 1), file("RIFX", 2));
    let differences =
        riffkit::diff(&riffkit::parse(&one).unwrap(), &riffkit::parse(&other).unwrap()).unwrap();
    assert!(differences.iter().any(|it| it.to_string().contains("dpds")), "{differences:?}");
}
