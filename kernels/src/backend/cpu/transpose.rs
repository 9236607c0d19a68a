//! Moves records in and out of vectors, a record for each lane, without leaving the registers.
//!
//! The portable form leaves the choice of shuffles to the compiler, which on x86 falls back to
//! moving single numbers. So the wide instruction sets have theirs spelled out, in functions that
//! hold nothing but shuffles: the compiler cannot be made to inline them, and does so only if they
//! are that small.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4};

use super::wide::{MOST_LANES, PerLane, Wide};
use crate::base::{Pair, Quad};

/// A vector in the plane from a record for each lane.
#[inline(always)]
pub(super) fn pairs<S: Simd>(simd: S, record: impl Fn(usize) -> [f64; 2]) -> Pair<Wide<S>> {
    #[cfg(target_arch = "x86_64")]
    if let (None, Some(wide)) = (simd.level().as_avx512(), simd.level().as_avx2()) {
        let load = f64x2::load_array;
        let records = [
            load(wide, record(0)),
            load(wide, record(1)),
            load(wide, record(2)),
            load(wide, record(3)),
        ];
        let [x, y] = x86::from_four_pairs(wide, records);
        return Pair([Wide::load(simd, x.as_slice()), Wide::load(simd, y.as_slice())]);
    }
    let mut records = [[0.0; 2]; MOST_LANES];
    for (lane, place) in records.iter_mut().enumerate().take(Wide::<S>::LANES) {
        *place = record(lane);
    }
    let flat = records.as_flattened();
    let (x, y) = Wide::load(simd, flat).deinterleave(Wide::load(simd, &flat[Wide::<S>::LANES..]));
    Pair([x, y])
}

/// The inverse of [`pairs`].
#[inline(always)]
pub(super) fn pair_records<S: Simd>(simd: S, Pair([x, y]): Pair<Wide<S>>) -> PerLane<f64x2<S>> {
    let (mut flat, (low, high)) = ([0.0; 2 * MOST_LANES], x.interleave(y));
    low.store(&mut flat);
    high.store(&mut flat[Wide::<S>::LANES..]);
    let mut records = [f64x2::splat(simd, 0.0); MOST_LANES];
    for (lane, record) in records.iter_mut().enumerate() {
        *record = f64x2::from_slice(simd, &flat[2 * lane..][..2]);
    }
    records
}

/// The four variables from a record for each lane.
#[inline(always)]
pub(super) fn quads<'a, S: Simd>(simd: S, record: impl Fn(usize) -> &'a [f64]) -> Quad<Wide<S>> {
    macro_rules! widened {
        ($vectors:expr) => {{
            let [a, b, c, d] = $vectors;
            Quad([
                Wide::load(simd, a.as_slice()),
                Wide::load(simd, b.as_slice()),
                Wide::load(simd, c.as_slice()),
                Wide::load(simd, d.as_slice()),
            ])
        }};
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(wide) = simd.level().as_avx512() {
        let mut records = [f64x4::splat(wide, 0.0); 8];
        for (lane, vector) in records.iter_mut().enumerate() {
            *vector = f64x4::from_slice(wide, record(lane));
        }
        return widened!(x86::from_eight(wide, records));
    } else if let Some(wide) = simd.level().as_avx2() {
        let load = f64x4::from_slice;
        let records = [
            load(wide, record(0)),
            load(wide, record(1)),
            load(wide, record(2)),
            load(wide, record(3)),
        ];
        return widened!(x86::flip_four(wide, records));
    }
    let mut columns = [[0.0; MOST_LANES]; 4];
    for lane in 0..Wide::<S>::LANES {
        for (column, &number) in columns.iter_mut().zip(record(lane)) {
            column[lane] = number;
        }
    }
    widened!(columns)
}

/// The inverse of [`quads`].
#[inline(always)]
pub(super) fn quad_records<S: Simd>(
    simd: S,
    Quad([a, b, c, d]): Quad<Wide<S>>,
) -> PerLane<f64x4<S>> {
    let (mut records, [a, b, c, d]) =
        ([f64x4::splat(simd, 0.0); MOST_LANES], [a.lanes(), b.lanes(), c.lanes(), d.lanes()]);
    #[cfg(target_arch = "x86_64")]
    if let Some(wide) = simd.level().as_avx512() {
        let load = fearless_simd::f64x8::from_slice;
        let vectors = [load(wide, a), load(wide, b), load(wide, c), load(wide, d)];
        for (record, vector) in records.iter_mut().zip(x86::to_eight(wide, vectors)) {
            *record = f64x4::from_slice(simd, vector.as_slice());
        }
        return records;
    } else if let Some(wide) = simd.level().as_avx2() {
        let load = f64x4::from_slice;
        let vectors = [load(wide, a), load(wide, b), load(wide, c), load(wide, d)];
        for (record, vector) in records.iter_mut().zip(x86::flip_four(wide, vectors)) {
            *record = f64x4::from_slice(simd, vector.as_slice());
        }
        return records;
    }
    for (lane, record) in records.iter_mut().enumerate().take(Wide::<S>::LANES) {
        *record = f64x4::from_slice(simd, &[a[lane], b[lane], c[lane], d[lane]]);
    }
    records
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use core::arch::x86_64::*;

    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, Avx512, f64x2, f64x4, f64x8, kernel};

    kernel!(
        #[inline(always)]
        pub(super) fn from_eight(simd: Avx512, records: [f64x4<Avx512>; 8]) -> [f64x8<Avx512>; 4] {
            let load = |k: usize| records[k].into();
            let two =
                |k: usize| _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(load(k)), load(k + 2));
            let (a, b, c, d) = (two(0), two(1), two(4), two(5));
            let (low, high) = (_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
            let (next_low, next_high) = (_mm512_unpacklo_pd(c, d), _mm512_unpackhi_pd(c, d));
            [
                _mm512_shuffle_f64x2::<0x88>(low, next_low).simd_into(simd),
                _mm512_shuffle_f64x2::<0x88>(high, next_high).simd_into(simd),
                _mm512_shuffle_f64x2::<0xdd>(low, next_low).simd_into(simd),
                _mm512_shuffle_f64x2::<0xdd>(high, next_high).simd_into(simd),
            ]
        }
    );

    kernel!(
        #[inline(always)]
        pub(super) fn to_eight(simd: Avx512, vectors: [f64x8<Avx512>; 4]) -> [f64x4<Avx512>; 8] {
            let load = |k: usize| vectors[k].into();
            let (a, b, c, d) = (load(0), load(1), load(2), load(3));
            let even = (_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d));
            let odd = (_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d));
            let low = _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11);
            let high = _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15);
            let two = |(front, back), picks| {
                let both = _mm512_permutex2var_pd(front, picks, back);
                (
                    _mm512_castpd512_pd256(both).simd_into(simd),
                    _mm512_extractf64x4_pd::<1>(both).simd_into(simd),
                )
            };
            let ((r0, r2), (r1, r3)) = (two(even, low), two(odd, low));
            let ((r4, r6), (r5, r7)) = (two(even, high), two(odd, high));
            [r0, r1, r2, r3, r4, r5, r6, r7]
        }
    );

    kernel!(
        #[inline(always)]
        pub(super) fn from_four_pairs(simd: Avx2, records: [f64x2<Avx2>; 4]) -> [f64x4<Avx2>; 2] {
            let two = |k: usize| _mm256_set_m128d(records[k + 2].into(), records[k].into());
            let (even, odd) = (two(0), two(1));
            [
                _mm256_unpacklo_pd(even, odd).simd_into(simd),
                _mm256_unpackhi_pd(even, odd).simd_into(simd),
            ]
        }
    );

    kernel!(
        #[inline(always)]
        pub(super) fn flip_four(simd: Avx2, rows: [f64x4<Avx2>; 4]) -> [f64x4<Avx2>; 4] {
            let (a, b, c, d) = (rows[0].into(), rows[1].into(), rows[2].into(), rows[3].into());
            let (low, high) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
            let (next_low, next_high) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
            [
                _mm256_permute2f128_pd::<0x20>(low, next_low).simd_into(simd),
                _mm256_permute2f128_pd::<0x20>(high, next_high).simd_into(simd),
                _mm256_permute2f128_pd::<0x31>(low, next_low).simd_into(simd),
                _mm256_permute2f128_pd::<0x31>(high, next_high).simd_into(simd),
            ]
        }
    );
}
