//! Which stored images a change to the renderer has outdated.
//!
//! Every stored image, checkpoint and shard names the revision that made it. A scene knows which
//! corrections touch it, so files of all other scenes stay as good as new.

/// This renderer's revision. Raise it with any change to an image, and add a [`Correction`].
pub const REVISION: u32 = 4;

/// For serde: files that name no revision are of the first.
pub fn first_revision() -> u32 {
    1
}

/// A change to the images of some scenes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Correction {
    FlatGlass,
    SmoothMirror,
    LargeCoordinates,
    MtlMaterials,
    SmoothingGroups,
    Textures,
    DefaultView,
    LightSampling,
    SphereCenter,
    CameraModel,
    HiddenEmitters,
    ThinGlass,
    DefaultSky,
    DistantLights,
    HashedChoices,
    /// [`Correction::HashedChoices`], where camera rays are the same for every seed. So were their
    /// choices, and a reference took its own error for less than it was.
    RepeatedChoices,
    GltfReading,
    MitsubaReading,
    MeshReading,
}

impl Correction {
    /// The first revision that has it.
    pub fn revision(self) -> u32 {
        if self >= Correction::CameraModel {
            4
        } else if self >= Correction::LightSampling {
            3
        } else {
            2
        }
    }

    /// Otherwise it changes only the noise, and older references hold.
    fn changes_true_image(self) -> bool {
        !matches!(self, Correction::LightSampling | Correction::HashedChoices)
    }

    /// What was wrong before it.
    pub fn subject(self) -> &'static str {
        match self {
            Correction::FlatGlass => "glass on flat faces and meshes",
            Correction::SmoothMirror => "mirrors with smooth normals",
            Correction::LargeCoordinates => "ray offsets at large coordinates",
            Correction::MtlMaterials => "MTL materials",
            Correction::SmoothingGroups => "smoothing groups",
            Correction::Textures => "the offset, orientation or layer of a texture",
            Correction::DefaultView => "the default view of a room",
            Correction::LightSampling => "the sampling of spheres and of textured emitters",
            Correction::SphereCenter => "rays from the centre of a sphere",
            Correction::CameraModel => "orthographic cameras, clipping or lens shift",
            Correction::HiddenEmitters => "emitters that are hidden from the camera",
            Correction::ThinGlass => "thin-walled glass",
            Correction::DefaultSky => "the default sky of a model whose emitters light little",
            Correction::DistantLights => "point lights far from the origin",
            Correction::HashedChoices => "the random choices at cut-outs and in rough glass",
            Correction::RepeatedChoices => {
                "the noise of cut-outs without pixel sampling, which every seed shared"
            }
            Correction::GltfReading => "the reading of a glTF file",
            Correction::MitsubaReading => "the reading of a Mitsuba scene",
            Correction::MeshReading => "the reading of an OBJ or PLY mesh",
        }
    }
}

impl super::Scene {
    /// The earliest revision whose images of this scene are today's.
    pub(crate) fn revision(&self) -> u32 {
        self.corrections.iter().map(|fix| fix.revision()).max().unwrap_or(first_revision())
    }

    /// A warning if a render that revision `stored` began would go on with another estimator.
    pub(crate) fn resampled_warning(&self, name: &str, stored: u32) -> Option<String> {
        let fix = self
            .corrections
            .iter()
            .find(|fix| fix.revision() > stored && !fix.changes_true_image())?;
        Some(format!(
            "{name} holds samples from revision {stored} of the renderer, before a change to {}; the image stays unbiased, but its noise is not that of one render",
            fix.subject()
        ))
    }

    /// A warning if the file `name`, made by revision `stored`, shows this scene wrongly.
    pub(crate) fn outdated_warning(&self, name: &str, stored: u32) -> Option<String> {
        if stored > REVISION {
            return Some(format!(
                "{name} is from revision {stored} of the renderer; this is revision {REVISION}, whose images may differ"
            ));
        }
        let since = self
            .corrections
            .iter()
            .filter(|fix| fix.revision() > stored && fix.changes_true_image());
        let subjects: Vec<&str> = since.map(|fix| fix.subject()).collect();
        if subjects.is_empty() {
            return None;
        }
        Some(format!(
            "{name} holds samples from revision {stored} of the renderer, which got these wrong in this scene: {}; render it anew",
            subjects.join("; ")
        ))
    }
}
