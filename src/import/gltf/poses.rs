//! Morph targets at their default weights, and skins at rest: as the nodes stand without animation.

use super::Reader;
use super::json::Entry;
use super::nodes::Tree;
use super::vertices::Vertices;
use crate::error::Result;
use crate::geometry::Mesh;
use glam::{Affine3A, Mat3, Mat4, Vec2, Vec3};
use std::rc::Rc;

pub struct Skin {
    pub index: usize,
    /// For each joint, from the mesh to the world.
    joints: Vec<Mat4>,
}

/// How a node deforms its mesh.
pub struct Pose {
    /// Of the morph targets; empty if all are zero.
    pub weights: Vec<f32>,
    /// `None` also if every joint moves the mesh just as the node would.
    pub skin: Option<Rc<Skin>>,
}

/// Whether two transforms are the same but for the rounding of an inverse.
fn are_alike(a: Affine3A, b: Affine3A) -> bool {
    let scale = b.matrix3.to_cols_array().map(f32::abs).into_iter().fold(0.0, f32::max);
    a.matrix3.abs_diff_eq(b.matrix3, 1e-5 * scale)
        && a.translation.abs_diff_eq(b.translation, 1e-5 * (scale + b.translation.length()))
}

impl<'a> Reader<'a> {
    pub(super) fn pose(
        &mut self,
        node: Entry<'a>,
        to_world: Affine3A,
        tree: &Tree,
    ) -> Result<Pose> {
        let of_mesh = node.get("mesh").link("meshes")?.get("weights");
        let given = if node.peek("weights").exists() { node.get("weights") } else { of_mesh };
        let mut weights: Vec<f32> =
            given.items().map(|weight| weight.number(0.0)).collect::<Result<_>>()?;
        if weights.iter().all(|&weight| weight == 0.0) {
            weights.clear();
        }
        let mut skin = self.skin(node.get("skin").link("skins")?, tree)?;
        skin.take_if(|skin| {
            skin.joints.iter().all(|&joint| are_alike(Affine3A::from_mat4(joint), to_world))
        });
        Ok(Pose { weights, skin })
    }

    fn skin(&mut self, given: Entry<'a>, tree: &Tree) -> Result<Option<Rc<Skin>>> {
        if !given.exists() {
            return Ok(None);
        }
        if let Some(known) = self.skins.get(&given.index) {
            return Ok(Some(Rc::clone(known)));
        }
        given.ignore(&["skeleton"]);
        let inverses = self.accessor(given.get("inverseBindMatrices"), 16)?;
        let mut joints = Vec::new();
        for (number, link) in given.get("joints").items().enumerate() {
            let nodes = self.root.peek("nodes");
            let node = link.whole()?.filter(|&node| node < nodes.len());
            let node = node.ok_or_else(|| given.error(format!("joint {number} is no node")))?;
            let inverse = match &inverses {
                None => Mat4::IDENTITY,
                Some(all) if number < all.count => Mat4::from_cols_array(&all.get(number)),
                Some(_) => return Err(given.error("it has more joints than inverse bind matrices")),
            };
            joints.push(self.world_transform(node, tree)? * inverse);
        }
        let skin = Rc::new(Skin { index: given.index, joints });
        self.skins.insert(given.index, Rc::clone(&skin));
        Ok(Some(skin))
    }

    /// Adds the weighted `targets` to the vertices of `mesh`. `uv_key` names its texture coordinates.
    pub(super) fn morph(
        &mut self,
        mesh: &mut Mesh,
        vertices: &Vertices,
        targets: Entry<'a>,
        weights: &[f32],
        uv_key: Option<&str>,
    ) -> Result<()> {
        for (target, &weight) in targets.peek_items().zip(weights).filter(|pair| *pair.1 != 0.0) {
            self.note_correction();
            for link in target.members() {
                match link.key {
                    "POSITION" | "NORMAL" => {
                        let steps = self.attribute(link, vertices)?.into_iter().map(Vec3::from);
                        let is_position = link.key == "POSITION";
                        let moved =
                            if is_position { &mut mesh.positions } else { &mut mesh.normals };
                        moved.iter_mut().zip(steps).for_each(|(v, step)| *v += weight * step);
                    }
                    key if Some(key) == uv_key => {
                        let steps = self.attribute(link, vertices)?.into_iter().map(Vec2::from);
                        mesh.uvs.iter_mut().zip(steps).for_each(|(uv, step)| *uv += weight * step);
                    }
                    "COLOR_0" => self.unsupported.add(&link.place(), "morphed colours are ignored"),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Takes `mesh` to world space by its joints. Says whether it has any.
    pub(super) fn apply_skin(
        &mut self,
        mesh: &mut Mesh,
        vertices: &Vertices,
        attributes: Entry<'a>,
        skin: &Skin,
    ) -> Result<bool> {
        // For each vertex, the weighted sum of its joints, and the sum of the weights.
        let mut blends: Vec<(Mat4, f32)> = Vec::new();
        for link in attributes.members() {
            let Some(set) = link.key.strip_prefix("JOINTS_") else { continue };
            let has_weights = |other: &Entry| other.key.strip_prefix("WEIGHTS_") == Some(set);
            let Some(weights) = attributes.members().find(has_weights) else { continue };
            let joints = self.attribute::<4>(link, vertices)?;
            let weights = self.attribute::<4>(weights, vertices)?;
            if joints.is_empty() || weights.is_empty() {
                continue;
            }
            blends.resize(mesh.positions.len(), (Mat4::ZERO, 0.0));
            for ((sum, total), (joints, weights)) in
                blends.iter_mut().zip(joints.iter().zip(weights))
            {
                for (joint, weight) in
                    joints.iter().zip(weights).filter(|&(_, weight)| weight > 0.0)
                {
                    let missing = || attributes.error(format!("its skin has no joint {joint}"));
                    *sum += *skin.joints.get(*joint as usize).ok_or_else(missing)? * weight;
                    *total += weight;
                }
            }
        }
        if blends.is_empty() {
            return Ok(false);
        }
        self.note_correction();
        let mut mirrored = 0;
        for (vertex, (sum, total)) in blends.into_iter().enumerate() {
            // As in Blender, a vertex without weights follows the first joint.
            let matrix = if total > 0.0 { sum / total } else { skin.joints[0] };
            mesh.positions[vertex] =
                Affine3A::from_mat4(matrix).transform_point3(mesh.positions[vertex]);
            let linear = Mat3::from_mat4(matrix);
            if let Some(normal) = mesh.normals.get_mut(vertex) {
                *normal = (linear.inverse().transpose() * *normal).normalize_or_zero();
            }
            mirrored += usize::from(linear.determinant() < 0.0);
        }
        if 2 * mirrored > mesh.positions.len() {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Ok(true)
    }
}
