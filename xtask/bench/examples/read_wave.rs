//! The program that the `read` group builds without `simd`. For each line of input, it reads the file that ends the line.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for line in std::io::stdin().lines() {
        let mut reader = riffkit_wave::Reader::open(line?.rsplit(' ').next().ok_or("name a file")?)?;
        let (mut block, mut total) = (vec![0.0_f32; 16 << 10], 0);
        while let count @ 1.. = reader.read(&mut block)? {
            std::hint::black_box(&block);
            total += count;
        }
        println!("{total}");
    }
    Ok(())
}
