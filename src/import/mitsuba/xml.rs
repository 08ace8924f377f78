//! From XML files to a tree of plugins.

use super::plugin::{Nested, Plugin, Property, Value};
use super::values::{Attributes, snake_case};
use crate::error::{Result, suggest};
use crate::files;
use crate::import::assets::{Assets, locate};
use crate::import::left_out::LeftOut;
use crate::scene::data::Place;
use glam::Affine3A;
use roxmltree::Node;
use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

const MAX_NESTING: usize = 64;
const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_FILES: usize = 1 << 14;
const MAX_ELEMENTS: usize = 1 << 22;
/// Of an attribute with its defaults put in, each of which may hold earlier ones.
const MAX_ATTRIBUTE: usize = 1 << 16;

const PLUGIN_TAGS: [&str; 13] = [
    "bsdf",
    "emitter",
    "film",
    "integrator",
    "medium",
    "phase",
    "rfilter",
    "sampler",
    "sensor",
    "shape",
    "subsurface",
    "texture",
    "volume",
];

#[derive(Default)]
pub struct Tree {
    /// Those directly in the scene.
    pub roots: Vec<Rc<Plugin>>,
    pub all: Vec<Rc<Plugin>>,
    /// Those of the included files, and those that `<path>` names.
    pub folders: Vec<PathBuf>,
}

struct Parser<'a> {
    assets: &'a mut Assets,
    left_out: &'a mut LeftOut,
    tree: Tree,
    defaults: BTreeMap<String, String>,
    ids: HashMap<String, Rc<Plugin>>,
    elements: usize,
    files: usize,
    include_depth: usize,
}

struct Source<'a> {
    path: &'a Path,
    line_ends: Vec<usize>,
}

impl Source<'_> {
    fn place(&self, offset: usize) -> Place {
        let line = 1 + self.line_ends.partition_point(|&end| end < offset);
        Place::file(format!("{}:{line}", self.path.display()))
    }
}

/// What is inside an element.
#[derive(Default)]
struct Content {
    properties: Vec<Property>,
    nested: Vec<Nested>,
}

pub fn parse(path: &Path, assets: &mut Assets, left_out: &mut LeftOut) -> Result<Tree> {
    let text = files::decode(&assets.bytes(path)?);
    let mut parser = Parser {
        assets,
        left_out,
        tree: Tree::default(),
        defaults: BTreeMap::new(),
        ids: HashMap::new(),
        elements: 0,
        files: 0,
        include_depth: 0,
    };
    let mut content = Content::default();
    parser.file(path, &text, &mut content)?;
    parser.tree.roots = content.nested.into_iter().map(|nested| nested.plugin).collect();
    Ok(parser.tree)
}

/// Where the elements are first nested too deeply for the XML parser's stack.
fn too_deep_at(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    text.as_bytes().windows(2).position(|two| {
        match two {
            b"</" | b"/>" => depth = depth.saturating_sub(1),
            [b'<', first] if !b"!?".contains(first) => depth += 1,
            _ => {}
        }
        depth > MAX_NESTING
    })
}

impl Parser<'_> {
    fn file(&mut self, path: &Path, text: &str, content: &mut Content) -> Result<()> {
        let source =
            Source { path, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() };
        if let Some(offset) = too_deep_at(text) {
            return Err(source
                .place(offset)
                .error(format!("elements are nested past the limit of {MAX_NESTING}")));
        }
        // Mitsuba allows blank lines before the declaration.
        let skipped = text.len() - text.trim_start().len();
        let source = Source {
            line_ends: source.line_ends.iter().map(|end| end.saturating_sub(skipped)).collect(),
            path,
        };
        let document = roxmltree::Document::parse(&text[skipped..]).map_err(|cause| {
            let line = match cause {
                roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                    text.lines().count()
                }
                _ => cause.pos().row as usize + text[..skipped].matches('\n').count(),
            };
            Place::file(format!("{}:{line}", path.display()))
                .error(format!("the XML is broken: {cause}"))
        })?;
        let root = document.root_element();
        if root.has_tag_name("scene") {
            return self.children(root, &source, content);
        }
        if self.include_depth == 0 {
            let message = format!(
                "this is no Mitsuba scene: its root is <{}>, not <scene>",
                root.tag_name().name()
            );
            return Err(source.place(root.range().start).error(message));
        }
        self.element(root, &source, content)
    }

    fn children(&mut self, node: Node, source: &Source, content: &mut Content) -> Result<()> {
        node.children()
            .filter(Node::is_element)
            .try_for_each(|child| self.element(child, source, content))
    }

    fn attributes(&mut self, node: Node, source: &Source) -> Result<Attributes> {
        let place = source.place(node.range().start + 1);
        self.elements += 1;
        if self.elements > MAX_ELEMENTS {
            return Err(
                place.error(format!("the scene is past the limit of {MAX_ELEMENTS} elements"))
            );
        }
        let mut values = HashMap::new();
        for attribute in node.attributes() {
            values.insert(
                attribute.name().to_owned(),
                self.with_defaults(attribute.value(), &place)?,
            );
        }
        Ok(Attributes { values, place })
    }

    fn with_defaults(&self, text: &str, place: &Place) -> Result<String> {
        let mut pieces = text.split('$');
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let fitting = self.defaults.iter().filter(|(name, _)| piece.starts_with(*name));
            let (name, value) = fitting.max_by_key(|(name, _)| name.len()).ok_or_else(|| {
                place.error(format!(
                    "${piece} has no <default>; {}",
                    suggest(piece, self.defaults.keys())
                ))
            })?;
            filled += value;
            filled += &piece[name.len()..];
            if filled.len() > MAX_ATTRIBUTE {
                return Err(place
                    .error(format!("the attribute is past the limit of {MAX_ATTRIBUTE} bytes")));
            }
        }
        Ok(filled)
    }

    fn element(&mut self, node: Node, source: &Source, content: &mut Content) -> Result<()> {
        let attributes = self.attributes(node, source)?;
        let name = snake_case(attributes.get("name").unwrap_or_default());
        let folder = source.path.parent().unwrap_or(Path::new(""));
        match node.tag_name().name() {
            "default" => {
                let value = attributes.required("value")?.to_owned();
                self.defaults.entry(attributes.required("name")?.to_owned()).or_insert(value);
            }
            "include" => self.include(&attributes, folder, content)?,
            "path" => self.tree.folders.push(folder.join(attributes.required("value")?)),
            "alias" => {
                let plugin = self.referred(&attributes)?;
                self.ids.insert(attributes.required("as")?.to_owned(), plugin);
            }
            "ref" => content.nested.push(Nested { name, plugin: self.referred(&attributes)? }),
            tag if PLUGIN_TAGS.contains(&tag) => {
                content
                    .nested
                    .push(Nested { name, plugin: self.plugin(node, source, attributes)? });
            }
            _ => {
                let Some(value) = self.value(node, source, &attributes)? else { return Ok(()) };
                attributes.required("name")?;
                if content.properties.iter().any(|property| property.name == name) {
                    return Err(attributes.place.error(format!("\"{name}\" is given twice")));
                }
                content.properties.push(Property {
                    name,
                    value,
                    place: attributes.place,
                    was_read: Cell::new(false),
                });
            }
        }
        Ok(())
    }

    fn referred(&self, attributes: &Attributes) -> Result<Rc<Plugin>> {
        let id = attributes.required("id")?;
        self.ids.get(id).cloned().ok_or_else(|| {
            let mut known: Vec<&String> = self.ids.keys().collect();
            known.sort();
            attributes.place.error(format!("\"{id}\" is not defined above; {}", suggest(id, known)))
        })
    }

    fn include(
        &mut self,
        attributes: &Attributes,
        folder: &Path,
        content: &mut Content,
    ) -> Result<()> {
        let place = &attributes.place;
        self.files += 1;
        if self.include_depth == MAX_INCLUDE_DEPTH {
            return Err(place.error(format!("includes are nested past the limit of {MAX_INCLUDE_DEPTH}; does a file include itself?")));
        }
        if self.files > MAX_FILES {
            return Err(place.error(format!("the scene is past the limit of {MAX_FILES} includes")));
        }
        let name = attributes.required("filename")?;
        let path = locate(folder, name).unwrap_or_else(|| self.assets.path(name));
        let text = files::decode(&self.assets.bytes(&path).map_err(|cause| place.error(cause))?);
        if let Some(parent) =
            path.parent().filter(|parent| !self.tree.folders.iter().any(|known| known == parent))
        {
            self.tree.folders.push(parent.to_owned());
        }
        self.include_depth += 1;
        self.file(&path, &text, content)?;
        self.include_depth -= 1;
        Ok(())
    }

    fn plugin(
        &mut self,
        node: Node,
        source: &Source,
        attributes: Attributes,
    ) -> Result<Rc<Plugin>> {
        let mut content = Content::default();
        self.children(node, source, &mut content)?;
        let height =
            content.nested.iter().map(|nested| nested.plugin.height + 1).max().unwrap_or(0);
        if height > MAX_NESTING {
            return Err(attributes
                .place
                .error(format!("references are nested past the limit of {MAX_NESTING}")));
        }
        let plugin = Rc::new(Plugin {
            number: self.tree.all.len(),
            tag: node.tag_name().name().to_owned(),
            kind: attributes.required("type")?.to_owned(),
            place: attributes.place.clone(),
            properties: content.properties,
            nested: content.nested,
            height,
            was_read: Cell::new(false),
        });
        self.tree.all.push(Rc::clone(&plugin));
        if let Some(id) = attributes.get("id") {
            self.ids.insert(id.to_owned(), Rc::clone(&plugin));
        }
        Ok(plugin)
    }

    /// `None` if the property is left out.
    fn value(
        &mut self,
        node: Node,
        source: &Source,
        attributes: &Attributes,
    ) -> Result<Option<Value>> {
        let place = &attributes.place;
        let given = attributes.get("value");
        Ok(Some(match node.tag_name().name() {
            "float" | "integer" => Value::Number(attributes.number("value")?),
            "string" => Value::Text(attributes.required("value")?.to_owned()),
            "boolean" => {
                let flag = attributes.required("value")?.trim().to_lowercase().parse();
                Value::Flag(flag.map_err(|_| place.error("a boolean is true or false"))?)
            }
            "point" | "vector" => Value::Triple(attributes.vector(0.0)?),
            "rgb" => Value::Triple(attributes.color()?),
            "srgb" => Value::Triple(attributes.srgb()?),
            "spectrum" if given.is_some_and(|text| text.contains(':')) => {
                self.left_out.add(place, "a spectrum is read at three wavelengths");
                Value::Triple(attributes.sampled_spectrum()?)
            }
            "spectrum" if given.is_some() => Value::Triple(attributes.triple("value")?),
            "spectrum" | "blackbody" => {
                self.left_out.add(
                    place,
                    "a spectrum from a file, a plugin or a temperature takes its default",
                );
                return Ok(None);
            }
            "transform" => self.transform(node, source)?,
            "animation" => {
                self.left_out.add(place, "an animation stands still at its start");
                let Some(first) = node.first_element_child() else { return Ok(None) };
                self.transform(first, source)?
            }
            tag => return Err(place.error(format!("<{tag}> is not an element of a Mitsuba scene"))),
        }))
    }

    fn transform(&mut self, node: Node, source: &Source) -> Result<Value> {
        let mut matrix = Affine3A::IDENTITY;
        for step in node.children().filter(Node::is_element) {
            let attributes = self.attributes(step, source)?;
            matrix = attributes.transform_step(step.tag_name().name())? * matrix;
            if !matrix.is_finite() {
                return Err(attributes.place.error("the transform is too large"));
            }
        }
        Ok(Value::Transform(matrix))
    }
}
