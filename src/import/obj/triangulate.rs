//! From the faces of an OBJ, with three indices to a corner, to meshes with one.

use super::model::{Face, Model};
use crate::geometry::Mesh;
use crate::import::polygon::split_face;
use glam::Vec2;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::Path;

pub struct Triangulator<'a> {
    model: &'a Model,
    /// For each position, the first vertex that has it. An entry may be left from an earlier mesh.
    first_vertices: Vec<u32>,
    /// How many faces had no area.
    pub degenerate: usize,
    /// What [`Mesh::mend`] did.
    repairs: BTreeSet<&'static str>,
}

impl<'a> Triangulator<'a> {
    pub fn new(model: &'a Model) -> Self {
        Triangulator {
            model,
            first_vertices: vec![0; model.mesh.positions.len() / 3],
            degenerate: 0,
            repairs: BTreeSet::new(),
        }
    }

    pub fn warnings(&self, file: &Path) -> impl Iterator<Item = String> {
        self.repairs.iter().map(move |repair| format!("{}: {repair}", file.display()))
    }

    /// Corners that agree in all three indices become one vertex. The faces must all have normals or
    /// all lack them. `with_uvs` gives (0, 0) to those that lack texture coordinates.
    pub fn mesh(&mut self, faces: &[Face], with_uvs: bool) -> Mesh {
        const ABSENT: u32 = u32::MAX;
        let model = self.model;
        let tobj::Mesh { indices, texcoord_indices, normal_indices, .. } = &model.mesh;
        let uvs = model.mesh.texcoords.as_chunks().0;
        let normals = model.mesh.normals.as_chunks().0;
        let mut mesh = Mesh::default();
        // The three indices of each vertex; and the vertices that are not the first at their position.
        let mut keys: Vec<[u32; 3]> = Vec::new();
        let mut others: FxHashMap<[u32; 3], u32> = FxHashMap::default();
        let mut vertices = Vec::new();
        let mut points = Vec::new();
        for face in faces {
            vertices.clear();
            points.clear();
            for corner in face.corners() {
                let uv = if face.has_uvs { texcoord_indices[corner] } else { ABSENT };
                let normal = if face.has_normals { normal_indices[corner] } else { ABSENT };
                points.push(model.position(corner).as_dvec3());
                let key = [indices[corner], uv, normal];
                let next = keys.len() as u32;
                let first = &mut self.first_vertices[key[0] as usize];
                let vertex = match keys.get(*first as usize) {
                    Some(known) if *known == key => *first,
                    Some(known) if known[0] == key[0] => *others.entry(key).or_insert(next),
                    _ => {
                        *first = next;
                        next
                    }
                };
                vertices.push(vertex);
                if vertex == next {
                    keys.push(key);
                    mesh.positions.push(model.position(corner));
                    if with_uvs {
                        mesh.uvs.push(uvs.get(uv as usize).map_or(Vec2::ZERO, |&uv| uv.into()));
                    }
                    if face.has_normals {
                        mesh.normals.push(normals[normal as usize].into());
                    }
                }
            }
            let before = mesh.triangles.len();
            split_face(&points, |triangle| mesh.triangles.push(triangle.map(|i| vertices[i])));
            self.degenerate += usize::from(mesh.triangles.len() == before);
        }
        self.repairs.extend(mesh.mend());
        mesh
    }
}
