//! From elements to plugins, with defaults substituted and includes followed.

use super::defaults::Defaults;
use super::plugin::{Plugin, Property, Value};
use super::references::{Reference, Target, Unlinked};
use super::search_path::SearchPath;
use super::text::snake_case;
use super::values::Attributes;
use super::xml::{self, Element};
use crate::error::Result;
use crate::files;
use crate::import::assets::{Assets, locate};
use crate::import::unsupported::Unsupported;
use glam::Affine3A;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 1 << 14;
const MAX_ELEMENTS: usize = 1 << 22;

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

struct Parser<'a> {
    defaults: &'a mut Defaults,
    assets: &'a mut Assets,
    unsupported: &'a mut Unsupported,
    search_path: SearchPath,
    plugins: Unlinked,
    elements: usize,
    includes: usize,
}

/// The file that is being parsed.
#[derive(Clone, Copy)]
struct File<'a> {
    folder: &'a Path,
    is_legacy: bool,
    include_depth: usize,
}

/// What is inside an element.
#[derive(Default)]
struct Content {
    properties: Vec<Property>,
    /// Where in `properties` each name is.
    positions: HashMap<String, usize>,
    children: Vec<Reference>,
}

/// The plugins directly in the scene, and where their files are.
pub fn parse(
    path: &Path,
    defaults: &mut Defaults,
    assets: &mut Assets,
    unsupported: &mut Unsupported,
) -> Result<(Vec<Rc<Plugin>>, SearchPath)> {
    let root = xml::parse(&files::decode(&assets.bytes(path)?), path)?;
    if root.tag != "scene" {
        let message = format!("this is no Mitsuba scene: its root is <{}>, not <scene>", root.tag);
        return Err(root.place.error(message));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut parser = Parser {
        defaults,
        assets,
        unsupported,
        search_path: SearchPath::new(folder),
        plugins: Unlinked::default(),
        elements: 0,
        includes: 0,
    };
    // The scene's own properties only tune Mitsuba's acceleration structure.
    let mut content = Content::default();
    parser.root(root, File { folder, is_legacy: false, include_depth: 0 }, &mut content)?;
    parser.defaults.check_all_used(&path.display().to_string())?;
    Ok((parser.plugins.link(content.children)?, parser.search_path))
}

impl Parser<'_> {
    fn root(&mut self, root: Element, mut file: File, content: &mut Content) -> Result<()> {
        self.elements += root.count();
        if self.elements > MAX_ELEMENTS {
            let message = format!("the scene is past the limit of {MAX_ELEMENTS} elements");
            return Err(root.place.error(message));
        }
        if let Some(version) = self.attributes(&root)?.get("version") {
            file.is_legacy = matches!(version.trim().split('.').next(), Some("0" | "1"));
        }
        let elements = if root.tag == "scene" { root.children } else { vec![root] };
        elements.into_iter().try_for_each(|element| self.element(element, file, content))
    }

    fn attributes(&mut self, element: &Element) -> Result<Attributes> {
        let place = element.place.clone();
        let mut values = Vec::new();
        for (name, value) in &element.attributes {
            values.push((name.clone(), self.defaults.substitute(value, &place)?));
        }
        Ok(Attributes { values, place })
    }

    fn element(&mut self, element: Element, file: File, content: &mut Content) -> Result<()> {
        let tag = element.tag.as_str();
        let has_type = element.attributes.iter().any(|(name, _)| name == "type");
        if PLUGIN_TAGS.contains(&tag) || tag == "spectrum" && has_type {
            content.children.push(self.plugin(element, file)?);
            return Ok(());
        }
        match tag {
            "float" | "integer" | "boolean" | "string" | "point" | "vector" | "rgb" | "srgb"
            | "spectrum" | "blackbody" | "transform" | "animation" => {
                return self.property(&element, content);
            }
            "null" => return Ok(()),
            _ => {}
        }
        let attributes = self.attributes(&element)?;
        match tag {
            "default" => {
                self.defaults.declare(attributes.required("name")?, attributes.required("value")?);
            }
            "include" => self.include(&attributes, file, content)?,
            "path" => {
                let name = attributes.required("value")?;
                if let Some(folder) = self.search_path.find_folder(file.folder, name) {
                    self.search_path.prepend(folder);
                }
            }
            "alias" => {
                let target = self.plugins.target(attributes.required("id")?);
                self.plugins.name(attributes.required("as")?, target);
            }
            "ref" => content.children.push(Reference {
                name: attributes.get("name").unwrap_or_default().to_owned(),
                target: self.plugins.target(attributes.required("id")?),
                place: attributes.place,
            }),
            _ => {
                let message = format!("<{tag}> is not an element of a Mitsuba scene");
                return Err(attributes.place.error(message));
            }
        }
        Ok(())
    }

    fn include(
        &mut self,
        attributes: &Attributes,
        file: File,
        content: &mut Content,
    ) -> Result<()> {
        let place = &attributes.place;
        self.includes += 1;
        if file.include_depth == MAX_INCLUDE_DEPTH {
            return Err(place.error(format!("includes are nested past the limit of {MAX_INCLUDE_DEPTH}; does a file include itself?")));
        }
        if self.includes > MAX_INCLUDES {
            return Err(
                place.error(format!("the scene is past the limit of {MAX_INCLUDES} includes"))
            );
        }
        let name = attributes.required("filename")?;
        let path = locate(file.folder, name).unwrap_or_else(|| self.search_path.resolve(name));
        let text = files::decode(&self.assets.bytes(&path).map_err(|cause| place.error(cause))?);
        let folder = path.parent().unwrap_or(Path::new(""));
        self.search_path.append(folder.to_owned());
        let included = File { folder, include_depth: file.include_depth + 1, ..file };
        self.root(xml::parse(&text, &path)?, included, content)
    }

    fn plugin(&mut self, element: Element, file: File) -> Result<Reference> {
        let attributes = self.attributes(&element)?;
        let tag = if element.tag == "spectrum" { "texture" } else { &element.tag };
        let mut plugin = Plugin::new(tag, attributes.required("type")?, &attributes.place);
        let mut content = Content::default();
        for child in element.children {
            self.element(child, file, &mut content)?;
        }
        plugin.is_legacy = file.is_legacy;
        plugin.properties = content.properties;
        let index = self.plugins.add(plugin, content.children);
        if let Some(id) = attributes.get("id") {
            self.plugins.name(id, Target::Index(index));
        }
        Ok(Reference {
            name: attributes.get("name").unwrap_or_default().to_owned(),
            target: Target::Index(index),
            place: attributes.place,
        })
    }

    /// A value that cannot be read is an error only once it is asked for.
    fn property(&mut self, element: &Element, content: &mut Content) -> Result<()> {
        let place = &element.place;
        let name = element.attributes.iter().find(|(key, _)| key == "name");
        let (_, name) = name.ok_or_else(|| place.error("the attribute \"name\" is missing"))?;
        let name = snake_case(&self.defaults.substitute(name, place)?);
        let value =
            self.value(element).unwrap_or_else(|cause| Value::Unreadable(cause.to_string()));
        let property = Property::new(&name, value, place);
        if let Some(&position) = content.positions.get(&name) {
            self.unsupported.add_named(place, "these are given twice, and the later holds", &name);
            content.properties[position] = property;
        } else {
            content.positions.insert(name, content.properties.len());
            content.properties.push(property);
        }
        Ok(())
    }

    fn value(&mut self, element: &Element) -> Result<Value> {
        match element.tag.as_str() {
            "transform" => self.transform(&element.children),
            "animation" => {
                self.unsupported.add(&element.place, "an animation stands still at its start");
                self.transform(element.children.first().map_or(&[], |first| &first.children))
            }
            tag => self.attributes(element)?.value(tag),
        }
    }

    fn transform(&mut self, steps: &[Element]) -> Result<Value> {
        let mut matrix = Affine3A::IDENTITY;
        let mut lacks_up = false;
        for step in steps {
            let attributes = self.attributes(step)?;
            matrix = attributes.transform_step(&step.tag, self.unsupported)? * matrix;
            lacks_up |= step.tag.eq_ignore_ascii_case("lookat") && attributes.up()?.is_none();
            if !matrix.is_finite() {
                return Err(step.place.error("the transform is too large"));
            }
        }
        Ok(Value::Transform { matrix, lacks_up })
    }
}
