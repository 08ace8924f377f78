//! Classifies connected surfaces as closed or open.

use crate::geometry::Mesh;
use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;

/// Vertices are welded on a grid of this many steps across all meshes. Exporters split them at
/// seams, where they may differ by rounding.
const GRID_STEPS: f32 = 1e5;
/// A shell's squared boundary length over its area is 4π for a disk and 2π for half a sphere.
/// Below this value, the shell counts as closed with small holes.
const SMALL_HOLES: f64 = 0.5;

/// The kind of a connected set of triangles.
#[derive(Clone, Copy, PartialEq)]
pub enum Shell {
    Closed,
    /// Closed but for small holes.
    Pierced,
    Open,
}

/// Union-find over vertices.
struct Components(Vec<u32>);

impl Components {
    fn of(&mut self, vertex: u32) -> usize {
        let mut at = vertex as usize;
        while self.0[at] as usize != at {
            self.0[at] = self.0[self.0[at] as usize];
            at = self.0[at] as usize;
        }
        at
    }

    fn join(&mut self, a: u32, b: u32) {
        let root = self.of(a);
        self.0[root] = self.of(b) as u32;
    }
}

/// All triangles as one mesh, in which coincident vertices are one.
fn welded(meshes: &[&Mesh]) -> Mesh {
    let positions = meshes.iter().flat_map(|mesh| &mesh.positions).copied();
    let low = positions.clone().fold(Vec3::INFINITY, Vec3::min);
    let step = (positions.fold(Vec3::NEG_INFINITY, Vec3::max) - low).max_element() / GRID_STEPS;
    let mut numbers: FxHashMap<IVec3, u32> = FxHashMap::default();
    let mut whole = Mesh::default();
    for mesh in meshes {
        let number = |&position: &Vec3| {
            *numbers.entry(((position - low) / step).round().as_ivec3()).or_insert_with(|| {
                whole.positions.push(position);
                whole.positions.len() as u32 - 1
            })
        };
        let numbers: Vec<u32> = mesh.positions.iter().map(number).collect();
        let renumbered = |triangle: &[u32; 3]| triangle.map(|vertex| numbers[vertex as usize]);
        whole.triangles.extend(mesh.triangles.iter().map(renumbered));
    }
    whole
}

/// For each triangle of `glass` in turn, the kind of shell that it is part of. The `opaque` faces of
/// the same object may close a shell that is mostly glass, as a label does a bottle.
pub fn classify(glass: &[&Mesh], opaque: &[&Mesh]) -> Vec<Shell> {
    let count = glass.iter().map(|mesh| mesh.triangles.len()).sum();
    let alone = shells(glass, count);
    if opaque.is_empty() || !alone.contains(&Shell::Open) {
        return alone;
    }
    let together = shells(&[glass, opaque].concat(), count);
    let closer = |(alone, together)| if together == Shell::Closed { together } else { alone };
    alone.into_iter().zip(together).map(closer).collect()
}

/// For the first `glass_count` triangles of `meshes`, which are the glass.
fn shells(meshes: &[&Mesh], glass_count: usize) -> Vec<Shell> {
    let Mesh { positions, triangles, .. } = welded(meshes);
    let at = |vertex: u32| positions[vertex as usize].as_dvec3();
    let mut components = Components((0..positions.len() as u32).collect());
    let mut edges = Vec::with_capacity(3 * triangles.len());
    for &[a, b, c] in &triangles {
        components.join(a, b);
        components.join(a, c);
        edges.extend([[a, b], [b, c], [c, a]].map(|[from, to]| [from.min(to), from.max(to)]));
    }
    let mut areas = vec![0.0; positions.len()];
    let mut opaque_areas = vec![0.0; positions.len()];
    for (number, &[a, b, c]) in triangles.iter().enumerate() {
        let sums = if number < glass_count { &mut areas } else { &mut opaque_areas };
        sums[components.of(a)] += 0.5 * (at(b) - at(a)).cross(at(c) - at(a)).length();
    }
    // On a closed surface an even number of triangles meet at every edge.
    edges.sort_unstable();
    let mut rims = vec![0.0; positions.len()];
    for uses in edges.chunk_by(|a, b| a == b).filter(|uses| uses.len() % 2 == 1) {
        let [from, to] = uses[0];
        rims[components.of(from)] += at(from).distance(at(to));
    }
    let kind = |&[vertex, ..]: &[u32; 3]| {
        let component = components.of(vertex);
        let rim: f64 = rims[component];
        if opaque_areas[component] > areas[component] {
            Shell::Open
        } else if rim == 0.0 {
            Shell::Closed
        } else if rim * rim < SMALL_HOLES * areas[component] {
            Shell::Pierced
        } else {
            Shell::Open
        }
    };
    triangles[..glass_count].iter().map(kind).collect()
}
