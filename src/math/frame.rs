//! An orthonormal basis around a normal.

use super::lanes::*;

/// A right-handed basis whose z axis is the normal.
#[derive(Clone, Copy)]
pub struct Frame<S: Simd> {
    tangent: Vectors<S>,
    bitangent: Vectors<S>,
    normal: Vectors<S>,
}

impl<S: Simd> Frame<S> {
    /// Around a unit `normal`, without branches (Duff and others, 2017).
    #[inline(always)]
    pub fn new(normal: Vectors<S>) -> Self {
        let Xyz { x, y, z } = normal;
        let sign = splat(x.simd, 1.0).copysign(z);
        let a = -1.0 / (sign + z);
        let b = x * y * a;
        let signed_x = sign * x;
        Frame {
            tangent: Vectors::new((signed_x * x).mul_add(a, 1.0), sign * b, -signed_x),
            bitangent: Vectors::new(b, (y * y).mul_add(a, sign), -y),
            normal,
        }
    }

    #[inline(always)]
    pub fn to_world(self, local: Vectors<S>) -> Vectors<S> {
        self.tangent.mul_add(local.x, self.bitangent.mul_add(local.y, self.normal * local.z))
    }

    #[inline(always)]
    pub fn to_local(self, world: Vectors<S>) -> Vectors<S> {
        Vectors::new(self.tangent.dot(world), self.bitangent.dot(world), self.normal.dot(world))
    }
}
