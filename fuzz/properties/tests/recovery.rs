//! How much of the seeded damage is recovered, down to the last chunk of metadata.

use arbitrary::Unstructured;
use riffkit_properties::damage::Case;
use riffkit_testkit::for_each_seed;

#[test]
fn every_file_with_one_fault_and_nearly_every_one_with_two_is_recovered_whole() {
    let (mut tried, mut missed) = (0, Vec::new());
    for_each_seed(1200, |entropy| {
        let case: Case = Unstructured::new(entropy).arbitrary().unwrap();
        let miss = case.misses().first().map(|miss| format!("{miss:?} after {}", case.describe()));
        if case.is_single() {
            assert_eq!(miss, None);
        } else {
            tried += 1;
            missed.extend(miss);
        }
    });
    assert!(tried > 500 && missed.len() * 100 <= tried, "of {tried}: {missed:#?}");
}
