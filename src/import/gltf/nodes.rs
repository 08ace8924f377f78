//! The tree of nodes, and where each puts its mesh, camera and light.

use super::Reader;
use super::accessor;
use super::json::Entry;
use super::vertices::triangle_count;
use crate::error::Result;
use crate::geometry::MAX_COORDINATE;
use crate::scene::budget::Budget;
use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};
use std::collections::HashMap;

pub const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// A node of the scene.
struct SceneNode<'a> {
    node: Entry<'a>,
    to_world: Mat4,
    is_visible: bool,
}

/// What is known of every node of the file, by its index.
pub struct Tree {
    parents: Vec<Option<usize>>,
    /// `None` outside the scene.
    to_world: Vec<Option<Mat4>>,
}

impl Tree {
    fn new(nodes: Entry) -> Tree {
        let mut parents = vec![None; nodes.len()];
        for node in nodes.peek_items() {
            let children = node.peek("children").peek_items();
            for child in children.filter_map(|child| child.whole().ok().flatten()) {
                if let Some(parent) = parents.get_mut(child) {
                    parent.get_or_insert(node.index);
                }
            }
        }
        Tree { parents, to_world: vec![None; nodes.len()] }
    }

    /// The node, its parent, and so on. It ends even if they form a cycle.
    fn ancestry(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.parents[node]).take(self.parents.len())
    }
}

/// Scales, then rotates, then translates. The last bits of stored images depend on this order of
/// operations.
fn compose(scale: Vec3, rotation: Quat, translation: Vec3) -> Mat4 {
    let [x, y, z, w] = rotation.to_array();
    let [x2, y2, z2] = [x + x, y + y, z + z];
    let x_axis = Vec3::new(1.0 - y2 * y - z2 * z, x2 * y + z2 * w, x2 * z - y2 * w);
    let y_axis = Vec3::new(x2 * y - z2 * w, 1.0 - x2 * x - z2 * z, y2 * z + x2 * w);
    let z_axis = Vec3::new(x2 * z + y2 * w, y2 * z - x2 * w, 1.0 - x2 * x - y2 * y);
    Mat4::from_cols(
        (x_axis * scale.x).extend(0.0),
        (y_axis * scale.y).extend(0.0),
        (z_axis * scale.z).extend(0.0),
        translation.extend(1.0),
    )
}

fn unit_rotation(given: [f32; 4]) -> Quat {
    Quat::from_vec4(Vec4::from(given).normalize_or(Vec4::W))
}

fn within_limits(matrix: Mat4, node: Entry) -> Result<Affine3A> {
    if !matrix.to_cols_array().iter().all(|value| value.abs() <= MAX_COORDINATE) {
        return Err(node.error("the transform reaches past the limit of ±1e12"));
    }
    Ok(Affine3A::from_mat4(matrix))
}

impl<'a> Reader<'a> {
    pub(super) fn read_scene(&mut self) -> Result<()> {
        let mut tree = Tree::new(self.root.get("nodes"));
        let placed = self.walk(&mut tree)?;
        self.count_against_limits(&placed)?;
        for SceneNode { node, to_world, is_visible } in placed {
            let camera = node.get("camera");
            if camera.exists() {
                self.set_camera(camera, within_limits(to_world, node)?)?;
            }
            let mesh = node.get("mesh");
            let light = node.extension("KHR_lights_punctual").get("light");
            if is_visible && mesh.exists() {
                let copies = self.instances(node, to_world)?;
                let pose = self.pose(node, within_limits(to_world, node)?, &tree)?;
                self.add_mesh(node, &pose, &copies)?;
            } else if let Ok(hidden) = mesh.link("meshes") {
                self.hash_hidden(hidden);
            }
            if is_visible && light.exists() {
                self.add_light(light, within_limits(to_world, node)?)?;
            }
            node.ignore(&["skin", "weights"]);
        }
        Ok(())
    }

    /// The nodes at the top of the default scene, or else of the first that has any.
    fn roots(&mut self, tree: &Tree) -> Result<Vec<Entry<'a>>> {
        let is_filled = |scene: &Entry| scene.peek("nodes").len() > 0;
        let scenes = self.root.get("scenes");
        let default = self.root.get("scene");
        let chosen = default.link_in(scenes).ok().filter(is_filled);
        let Some(scene) = chosen.or_else(|| scenes.items().find(is_filled)) else {
            let nodes = self.root.get("nodes").items();
            return Ok(nodes.filter(|node| tree.parents[node.index].is_none()).collect());
        };
        if chosen.is_none() && default.exists() {
            self.unsupported.add(&scene.place(), "the default scene is empty, so this one is used");
        }
        let listed = scene.get("nodes").items().map(|node| node.required()?.link("nodes"));
        let mut roots: Vec<Entry> = listed.collect::<Result<_>>()?;
        // Some exporters list children too. Those are to be reached through their parents first.
        roots.sort_by_key(|node| tree.parents[node.index].is_some());
        Ok(roots)
    }

    /// The nodes of the scene, each before its children.
    fn walk(&mut self, tree: &mut Tree) -> Result<Vec<SceneNode<'a>>> {
        let at_top = |node| SceneNode { node, to_world: Mat4::IDENTITY, is_visible: true };
        // Each with its parent's transform and visibility.
        let mut waiting: Vec<SceneNode> = self.roots(tree)?.into_iter().rev().map(at_top).collect();
        let mut placed = Vec::new();
        while let Some(SceneNode { node, to_world, is_visible }) = waiting.pop() {
            if tree.to_world[node.index].is_some() {
                if tree.ancestry(node.index).any(|above| tree.parents[above] == Some(node.index)) {
                    return Err(node.error("the node is its own ancestor"));
                }
                self.unsupported.add(&node.place(), "a node that is listed twice is placed once");
                continue;
            }
            let to_world = to_world * self.local_transform(node)?;
            tree.to_world[node.index] = Some(to_world);
            let is_shown = node.extension("KHR_node_visibility").get("visible").flag(true)?;
            if !is_shown {
                self.note_correction();
            }
            let is_visible = is_visible && is_shown;
            for child in node.get("children").items().rev() {
                let node = child.required()?.link("nodes")?;
                waiting.push(SceneNode { node, to_world, is_visible });
            }
            placed.push(SceneNode { node, to_world, is_visible });
        }
        Ok(placed)
    }

    fn local_transform(&mut self, node: Entry) -> Result<Mat4> {
        if node.peek("matrix").len() > 0 {
            return Ok(Mat4::from_cols_array(&node.get("matrix").numbers([0.0; 16])?));
        }
        let mut rotation = Quat::from_array(node.get("rotation").numbers([0.0, 0.0, 0.0, 1.0])?);
        if (rotation.length() - 1.0).abs() > 1e-3 {
            self.unsupported.add(&node.place(), "a rotation is scaled to unit length");
            self.note_correction();
            rotation = unit_rotation(rotation.to_array());
        }
        let scale = node.get("scale").numbers([1.0; 3])?;
        let translation = node.get("translation").numbers([0.0; 3])?;
        Ok(compose(scale.into(), rotation, translation.into()))
    }

    /// The transform of any node, also outside the scene.
    pub(super) fn world_transform(&mut self, node: usize, tree: &Tree) -> Result<Mat4> {
        let mut below = Mat4::IDENTITY;
        for above in tree.ancestry(node) {
            if let Some(to_world) = tree.to_world[above] {
                return Ok(to_world * below);
            }
            below = self.local_transform(self.root.peek("nodes").peek_item(above))? * below;
        }
        Ok(below)
    }

    /// Checks the size limits against the declared counts, before any vertex is read.
    fn count_against_limits(&self, placed: &[SceneNode<'a>]) -> Result<()> {
        let mut budget = Budget::default();
        let mut triangles = HashMap::new();
        for SceneNode { node, .. } in placed.iter().filter(|placed| placed.is_visible) {
            let mesh = node.peek("mesh").link("meshes")?;
            if !mesh.exists() {
                continue;
            }
            let primitives = mesh.peek("primitives");
            if let std::collections::hash_map::Entry::Vacant(unknown) = triangles.entry(mesh.index)
            {
                let add = |sum: usize, part| triangle_count(part).map(|n| sum.saturating_add(n));
                unknown.insert(primitives.peek_items().try_fold(0, add)?);
            }
            let copies = instance_count(*node)?.unwrap_or(1);
            budget.reserve(
                copies.saturating_mul(primitives.len().max(1)),
                copies.saturating_mul(triangles[&mesh.index]),
                &node.place(),
            )?;
        }
        Ok(())
    }

    /// The transform of each copy of the node's mesh.
    fn instances(&mut self, node: Entry<'a>, to_world: Mat4) -> Result<Vec<Affine3A>> {
        let Some(count) = instance_count(node)? else {
            return Ok(vec![within_limits(to_world, node)?]);
        };
        self.note_correction();
        let attributes = node.extension(INSTANCING).get("attributes");
        // Application-specific attributes are ignored silently, except three.js's instance colours.
        for attribute in attributes.members() {
            if attribute.key.starts_with('_') && !attribute.key.starts_with("_COLOR") {
                attributes.ignore(&[attribute.key]);
            }
        }
        let scales = self.accessor(attributes.get("SCALE"), 3)?;
        let rotations = self.accessor(attributes.get("ROTATION"), 4)?;
        let translations = self.accessor(attributes.get("TRANSLATION"), 3)?;
        if [&scales, &rotations, &translations].into_iter().flatten().any(|all| all.count != count)
        {
            return Err(node.error("the attributes of its instances differ in number"));
        }
        let instance = |i: usize| {
            let scale = scales.as_ref().map_or([1.0; 3], |all| all.get(i));
            let rotation =
                rotations.as_ref().map_or(Quat::IDENTITY, |all| unit_rotation(all.get(i)));
            let translation = translations.as_ref().map_or([0.0; 3], |all| all.get(i));
            within_limits(to_world * compose(scale.into(), rotation, translation.into()), node)
        };
        (0..count).map(instance).collect()
    }
}

/// `None` unless the node has GPU instances.
fn instance_count(node: Entry) -> Result<Option<usize>> {
    let attributes = node.extension(INSTANCING).get("attributes");
    let links = ["TRANSLATION", "ROTATION", "SCALE"].map(|key| attributes.peek(key));
    let Some(link) = links.into_iter().find(|link| link.exists()) else { return Ok(None) };
    accessor::count(link.link("accessors")?).map(Some)
}
