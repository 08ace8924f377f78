//! Finite fields GF(p^k). An element is an integer whose base-p digits are a polynomial's
//! coefficients.

use super::divide::Divisor;
use super::lanes::*;

/// `(p, k)` if `order` is the prime power p^k.
pub fn prime_power(order: u32) -> Option<(u32, u32)> {
    let prime = (2..=order.isqrt()).find(|&p| order.is_multiple_of(p)).unwrap_or(order);
    let degree = order.checked_ilog(prime)?;
    (prime.pow(degree) == order).then_some((prime, degree))
}

pub struct Field {
    prime: Divisor,
    degree: u32,
    /// The powers of a generator; the first `degree` of them are 1, x, x^2 and so on.
    powers: Vec<u32>,
    logarithms: Vec<u32>,
}

impl Field {
    /// The field of this order, if there is one. Orders up to 4096 are supported.
    pub fn new(order: u32) -> Option<Field> {
        let (prime, degree) = prime_power(order)?;
        let mut field =
            Field { prime: Divisor::new(prime), degree, powers: vec![], logarithms: vec![] };
        // Tries each rule x^degree = rest until the powers of x reach every element but zero.
        let powers = (1..order).find_map(|rest| {
            let times_x = |a: u32| {
                let carry = a * prime / order;
                (0..carry).fold(a * prime % order, |sum, _| field.add(sum, rest))
            };
            let next = |&a: &u32| Some(times_x(a)).filter(|&b| b != 1);
            let powers: Vec<u32> =
                std::iter::successors(Some(1), next).take(order as usize).collect();
            (powers.len() == order as usize - 1).then_some(powers)
        })?;
        field.logarithms = vec![0; order as usize];
        for (exponent, &element) in (0..).zip(&powers) {
            field.logarithms[element as usize] = exponent;
        }
        field.powers = powers;
        Some(field)
    }

    pub fn add(&self, a: u32, b: u32) -> u32 {
        let p = self.prime.value;
        if self.degree == 1 {
            return (a + b) % p;
        }
        (0..self.degree).map(|i| p.pow(i)).map(|place| (a / place + b / place) % p * place).sum()
    }

    pub fn mul(&self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return 0;
        }
        let exponent = (self.logarithms[a as usize] + self.logarithms[b as usize]) as usize;
        self.powers[exponent % self.powers.len()]
    }

    /// The exponent that gives `a`, unless that is zero.
    pub fn logarithm(&self, a: u32) -> Option<u32> {
        (a != 0).then(|| self.logarithms[a as usize])
    }

    /// Multiplication by `constant`, prepared for lanes.
    pub fn multiplier(&self, constant: u32) -> Multiplier {
        let p = self.prime.value;
        let degree = self.degree as usize;
        let images: Vec<u32> = (0..degree).map(|i| self.mul(constant, self.powers[i])).collect();
        let digit = |n: usize| images[n % degree] / p.pow((n / degree) as u32) % p;
        let matrix =
            if p == 2 { images.clone() } else { (0..degree * degree).map(digit).collect() };
        Multiplier { prime: self.prime, degree, matrix }
    }
}

/// Multiplying by a constant is linear in the digits: a matrix over GF(p).
pub struct Multiplier {
    prime: Divisor,
    degree: usize,
    /// For p = 2 one word a column; otherwise digits, row by row.
    matrix: Vec<u32>,
}

impl Multiplier {
    /// `a * constant + b`.
    #[inline(always)]
    pub fn mul_add<S: Simd>(&self, mut a: Ints<S>, mut b: Ints<S>) -> Ints<S> {
        if self.prime.value == 2 {
            return b ^ binary_product(&self.matrix, a);
        }
        // 3^7 is the highest odd power of a supported order.
        let mut digits = [a; 7];
        for digit in &mut digits[..self.degree] {
            (a, *digit) = self.prime.div_rem(a);
        }
        let mut result = Ints::splat(a.simd, 0);
        let mut place = 1;
        for row in self.matrix.chunks_exact(self.degree) {
            let mut sum;
            (b, sum) = self.prime.div_rem(b);
            for (&digit, &weight) in digits.iter().zip(row) {
                sum += digit * weight;
            }
            result += self.prime.div_rem(sum).1 * place;
            place *= self.prime.value;
        }
        result
    }
}

/// A matrix over GF(2) times a vector: the xor of the columns whose bit is set in `x`.
#[inline(always)]
pub fn binary_product<S: Simd>(columns: &[u32], x: Ints<S>) -> Ints<S> {
    let mut sum = Ints::splat(x.simd, 0);
    let mut bit = Ints::splat(x.simd, 1);
    for &column in columns {
        sum = (x & bit).simd_eq(0).select(sum, sum ^ column);
        bit += bit;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{hash::Rng, isa::vectorized};

    #[test]
    fn only_prime_powers_have_fields() {
        let orders: Vec<u32> = (0..33).filter(|&order| Field::new(order).is_some()).collect();
        assert_eq!(orders, [2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19, 23, 25, 27, 29, 31, 32]);
    }

    #[test]
    fn fields_distribute_and_lanes_agree_with_tables() {
        let mut rng = Rng::new(1);
        for order in [2, 3, 4, 8, 9, 11, 25, 27, 64, 81, 2187, 4093, 4096] {
            let field = Field::new(order).unwrap();
            for _ in 0..200 {
                let [a, b, c] = [(); 3].map(|()| rng.word() % order);
                assert_eq!(
                    field.mul(c, field.add(a, b)),
                    field.add(field.mul(c, a), field.mul(c, b))
                );
                let times = field.multiplier(c);
                let lanes =
                    vectorized!(s => times.mul_add(Ints::splat(s, a), Ints::splat(s, b))[0]);
                assert_eq!(lanes, field.add(field.mul(a, c), b), "GF({order})");
            }
        }
    }
}
