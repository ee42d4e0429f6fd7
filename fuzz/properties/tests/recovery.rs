//! How much of the seeded damage is recovered. With two faults no single case can be demanded, so this counts.

use arbitrary::Unstructured;
use riffkit_properties::damage::Case;
use riffkit_testkit::for_each_seed;

#[test]
fn nearly_every_file_with_two_faults_is_recovered_whole() {
    let (mut tried, mut missed) = (0, Vec::new());
    for_each_seed(1200, |entropy| {
        let case: Case = Unstructured::new(entropy).arbitrary().unwrap();
        if !case.is_single() {
            tried += 1;
            missed.extend(case.misses().first().map(|miss| format!("{miss:?} after {}", case.describe())));
        }
    });
    assert!(tried > 500 && missed.len() * 100 <= tried, "of {tried}: {missed:#?}");
}
