//! Where the walker draws its lines. `snapshots/quirks` has a readable example of each kind of damage.

use pretty_assertions::assert_eq;

use super::*;

#[track_caller]
fn assert_read(file: &[u8], expected: &str) {
    let tree = parse(file);
    assert_eq!(outline(&tree), expected);
    assert!(tree.to_vec().unwrap() == file);
}

fn noise(len: usize) -> Vec<u8> {
    vec![0xEE; len]
}

fn size() -> Vec<u8> {
    chunk("size", b"\x01\x02\x03\x04")
}

#[test]
fn the_outer_size_is_only_slightly_off_up_to_a_header() {
    let with = |declared| sized("RIFF", declared, &body("DEMO", &[&size()]));
    for (declared, code) in [
        (8, "form-size"),
        (7, "size-too-small"),
        (24, "form-size"),
        (25, "truncated"),
        (0, "size-placeholder"),
        (0x8000_0000, "size-placeholder"),
    ] {
        assert_read(&with(declared), &format!("DEMO:16!{code}[size:4]"));
    }
    assert_read(&[with(99), b"TAG".to_vec()].concat(), "DEMO:16!size-too-large[size:4] :3!trailing-tag");
}

#[test]
fn a_short_gap_after_audio_is_stray_and_a_long_one_is_audio() {
    let file = |gap: &[u8]| riff(&[&sized("data", 2, &noise(2)), gap, &size()]);
    assert_read(&file(&noise(30)), "DEMO:56[data:2 :30!stray-bytes size:4]");
    assert_read(&file(&noise(32)), "DEMO:58[data:2 :32!stray-bytes size:4]");
    assert_read(&file(&noise(34)), "DEMO:60[data:36!size-too-small size:4]");
    assert_read(&file(&[0; 100]), "DEMO:126[data:2 :100!zero-run size:4]");
    assert_read(&file(&chunk("\x01odd", &noise(100))), "DEMO:134[data:2 \\x01odd:100!bad-id size:4]");
    assert_read(&riff(&[&chunk("data", &noise(2)), &noise(7)]), "DEMO:21[data:2 :7!slack]");
    assert_read(&riff(&[&chunk("data", &noise(2)), &noise(8)]), "DEMO:22[data:2 :8!stray-bytes]");
}

#[test]
fn chunks_behind_unsized_audio_need_a_table_or_the_forms_size_to_vouch_for_them() {
    let contents = |tail: &[u8]| body("DEMO", &[&sized("data", 0, &noise(40)), tail]);
    let unknown = chunk("priv", b"1");
    assert_read(&chunk("RIFF", &contents(&unknown)), "DEMO:62[data:40!size-placeholder priv:1]");
    assert_read(&chunk("RIFF", &contents(&chunk("p+!v", b"1"))), "DEMO:62[data:50!size-placeholder]");
    assert_read(&sized("RIFF", 0, &contents(&unknown)), "DEMO:62!size-placeholder[data:50!size-placeholder]");
    assert_read(
        &sized("RIFF", 0, &contents(&[unknown, size()].concat())),
        "DEMO:74!size-placeholder[data:40!size-placeholder priv:1 size:4]",
    );
    assert_read(
        &sized("RIFF", 0, &contents(&sized("size", 1, b"1"))),
        "DEMO:61!size-placeholder[data:40!size-placeholder size:1!pad-missing]",
    );
    assert_read(
        &sized("RIFF", 0, &contents(&chunk("data", b"12"))),
        "DEMO:62!size-placeholder[data:50!size-placeholder]",
    );
    let large = chunk("size", &noise(3 << 20));
    assert_read(
        &sized("RIFF", 0, &contents(&large)),
        "DEMO:3145788!size-placeholder[data:40!size-placeholder size:3145728]",
    );
}

#[test]
fn audio_of_size_zero_is_empty_only_if_something_else_follows() {
    let empty = chunk("data", b"");
    assert_read(&riff(&[&empty, &chunk("priv", b"")]), "DEMO:20[data:0 priv:0]");
    assert_read(&riff(&[&empty, &size(), b"\x01\x02"]), "DEMO:26[data:0 size:4 :2!slack]");
    assert_read(
        &sized("RIFF", 99, &body("DEMO", &[&empty, &size(), &sized("size", 50, b"1")])),
        "DEMO:33!truncated[data:0 size:4 size:1!truncated]",
    );
    assert_read(&[riff(&[&empty]), riff(&[])].concat(), "DEMO:12[data:0] DEMO:4");
    assert_read(&[riff(&[&empty]), b"JU".to_vec()].concat(), "DEMO:12[data:0] :2!trailing-bytes");
    assert_read(&[riff(&[&empty]), vec![0; 8]].concat(), "DEMO:20!form-size[data:8!size-placeholder]");
    assert_read(
        &sized("RIFF", 0, &body("DEMO", &[&empty, &size(), &noise(2)])),
        "DEMO:26!size-placeholder[data:14!size-placeholder]",
    );
}

#[test]
fn a_size_that_is_too_large_stops_at_the_next_known_chunk() {
    assert_read(&riff(&[&sized("priv", 9999, &noise(6)), &size()]), "DEMO:30[priv:6!size-too-large size:4]");
    assert_read(&riff(&[&sized("priv", 9999, &noise(6))]), "DEMO:18[priv:6!size-too-large]");
    assert_read(
        &riff(&[&sized("priv", 70_003, &noise(70_000)), &size()]),
        "DEMO:70024[priv:70000!size-too-large size:4]",
    );
    assert_read(
        &riff(&[&sized("data", 44, &noise(40)), &size(), &size(), &noise(20)]),
        "DEMO:96[data:40!size-too-large size:4 size:4 :20!stray-bytes]",
    );
    assert_read(&riff(&[&size(), b"just some text", &size()]), "DEMO:42[size:4 :14!stray-bytes size:4]");
}

#[test]
fn a_size_that_is_too_small_is_believed_unless_the_payload_says_otherwise() {
    let file = |first: Vec<u8>| riff(&[&first, &size()]);
    assert_read(&file(sized("priv", 0, &noise(10))), "DEMO:34[priv:10!size-placeholder size:4]");
    assert_read(&file(sized("priv", 0, &[0; 10])), "DEMO:34[priv:0 :10!zero-run size:4]");
    assert_read(&file(sized("priv", 2, b"some text\0")), "DEMO:34[priv:10!size-too-small size:4]");
    assert_read(&file(sized("priv", 2, b"some\x01text\0")), "DEMO:34[priv:2 :8!stray-bytes size:4]");
    assert_read(&file(sized("size", 2, &noise(4))), "DEMO:28[size:4!size-too-small size:4]");
    assert_read(&file(sized("size", 2, &noise(6))), "DEMO:30[size:2 :4!stray-bytes size:4]");
}

#[test]
fn a_list_whose_size_is_in_doubt_ends_where_its_neighbours_begin() {
    let items = |declared, more: &[u8]| sized("LIST", declared, &body("itms", &[&chunk("item", b"1"), more]));
    assert_read(
        &riff(&[&items(0, &chunk("priv", b"")), &size()]),
        "DEMO:46[itms:14!size-placeholder[item:1] priv:0 size:4]",
    );
    assert_read(
        &riff(&[&items(0, &[chunk("priv", b""), chunk("item", b"2")].concat()), &size()]),
        "DEMO:56[itms:32!size-placeholder[item:1 priv:0 item:1] size:4]",
    );
    assert_read(&riff(&[&items(16, b""), &size()]), "DEMO:38[itms:14!size-too-large[item:1] size:4]");
    assert_read(
        &riff(&[&items(16, b""), &list("next", &[])]),
        "DEMO:38[itms:14!size-too-large[item:1] next:4]",
    );
    assert_read(
        &riff(&[&items(0, b""), &list("itms", &[])]),
        "DEMO:38[itms:14!size-placeholder[item:1] itms:4]",
    );
    assert_read(
        &riff(&[&items(0, &list("part", &[])), &list("INFO", &[])]),
        "DEMO:50[itms:26!size-placeholder[item:1 part:4] INFO:4]",
    );
    assert_read(
        &riff(&[&items(6, &chunk("item", b"2")), &chunk("priv", b"")]),
        "DEMO:44[itms:24!size-too-small[item:1 item:1] priv:0]",
    );
    let cut_off = sized("RIFF", 999, &body("DEMO", &[&items(900, &sized("LIST", 800, b"INFO"))]));
    assert_read(&cut_off, "DEMO:38!truncated[itms:26!truncated[item:1 INFO:4!truncated]]");
}

#[test]
fn a_list_whose_size_is_right_holds_its_children_in() {
    assert_read(
        &riff(&[&list("itms", &[&sized("item", 13, b"12")]), &size()]),
        "DEMO:38[itms:14[item:2!size-too-large] size:4]",
    );
    assert_read(&riff(&[&list("itms", &[&size()])]), "DEMO:28[itms:16[size:4]]");
    assert_read(&riff(&[&chunk("LIST", b"ab"), &size()]), "DEMO:26[LIST:2!list-too-short size:4]");
}

#[test]
fn a_pad_is_whichever_reading_leads_to_a_header() {
    let odd = sized("priv", 1, b"1");
    assert_read(&riff(&[&odd, b"s", &size()]), "DEMO:26[priv:1!pad-not-zero size:4]");
    assert_read(&sized("RIFF", 25, &body("DEMO", &[&odd, &size()])), "DEMO:25[priv:1!misaligned size:4]");
    assert_read(
        &[sized("RIFF", 13, &body("DEMO", &[&odd])), riff(&[])].concat(),
        "DEMO:13[priv:1!pad-missing] DEMO:4",
    );
    assert_read(&[riff(&[&odd]), riff(&[])].concat(), "DEMO:13[priv:1!pad-missing] DEMO:4");
    assert_read(&[riff(&[&odd]), size()].concat(), "DEMO:26!size-too-small[priv:1 size:4]");
}

#[test]
fn tags_and_further_forms_stand_beside_a_form() {
    let tag = b"ID3\x03\0\0\0\0\x01\x02".iter().copied().chain(noise(130)).chain([0; 5]).collect::<Vec<_>>();
    assert_read(&[&tag[..], &tag, &riff(&[]), &tag].concat(), ":290!leading-tag DEMO:4 :145!trailing-tag");
    assert_read(&[riff(&[]), b"APETAGEX".to_vec()].concat(), "DEMO:4 :8!trailing-tag");
    assert_read(&[riff(&[]), b"RIFX\0\0\0\x04DEMO".to_vec()].concat(), "DEMO:4 :12!trailing-bytes");
    let form = |name| chunk("RIFF", &body(name, &[]));
    assert_read(
        &sized("RIFF", 0, &body("DEMO", &[&form("ELSE"), &form("MORE")])),
        "DEMO:16!size-placeholder[ELSE:4] MORE:4",
    );
    assert_read(&riff(&[&form("DEMO")]), "DEMO:16[DEMO:4]");
    assert_read(&[riff(&[]), chunk("TAGS", &noise(400))].concat(), "DEMO:412!size-too-small[TAGS:400]");
}

#[test]
fn an_unknown_chunk_alone_does_not_make_unsized_audio_empty() {
    let file = sized("RIFF", 0, &body("DEMO", &[&chunk("data", b""), &chunk("priv", b"")]));
    assert_read(&file, "DEMO:20!size-placeholder[data:8!size-placeholder]");
}

#[test]
fn what_stands_exactly_at_a_doubtful_end_is_inside() {
    let unsized_list = sized("LIST", 0, &body("itms", &[&list("part", &[])]));
    assert_read(&riff(&[&unsized_list]), "DEMO:28[itms:16!size-placeholder[part:4]]");
    let past_the_form = [riff(&[&size()]), sized("size", 100, &noise(4))].concat();
    assert_read(&past_the_form, "DEMO:28!size-too-small[size:4 size:4!size-too-large]");
}

#[test]
fn ds64_overrules_a_wrong_size_field() {
    let sizes = [&52u64.to_le_bytes()[..], &[0; 20]].concat();
    let file = sized("RF64", 40, &body("DEMO", &[&chunk("ds64", &sizes), &chunk("priv", b"1234")]));
    assert_read(&file, "DEMO:52!ds64-mismatch[ds64:28 priv:4]");
}

#[test]
fn a_nested_form_may_follow_empty_audio() {
    let tag_like = chunk("priv", &[&b"TAG"[..], &[0; 125]].concat());
    let file = riff(&[&chunk("data", b""), &chunk("priv", b""), &chunk("RIFF", b"NEST"), &tag_like]);
    assert_read(&file, "DEMO:168[data:0 priv:0 NEST:4 priv:128]");
}
