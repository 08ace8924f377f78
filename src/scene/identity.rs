//! What a stored render must share with a scene to belong to it.

use crate::files::hash_text;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub size: [u32; 2],
    pub filter: String,
    /// A hash of the scene file's keys and values, less those that leave the true image as it is.
    pub description: String,
    /// A hash of the files that the scene reads.
    pub assets: String,
    /// The keys that change each sample but not the true image.
    pub sampling: String,
}

impl Identity {
    /// One hash of all that decides the true image.
    pub fn fingerprint(&self) -> String {
        let Identity { size: [width, height], filter, description, assets, .. } = self;
        hash_text(format!("{width}x{height} {filter} {description} {assets}").as_bytes())
    }

    /// How the true image of this stored identity differs from that of `wanted`.
    pub fn differences(&self, wanted: &Identity) -> Vec<String> {
        let size = |identity: &Identity| format!("{}x{}", identity.size[0], identity.size[1]);
        let mut found = Vec::new();
        if self.description != wanted.description {
            found.push("the scene is a different one".to_owned());
        }
        if self.assets != wanted.assets {
            found.push("an asset (a mesh, material or image file) differs".to_owned());
        }
        if self.size != wanted.size {
            found.push(format!("its size is {}, not {}", size(self), size(wanted)));
        }
        if self.filter != wanted.filter {
            found.push(format!("its filter is {}, not {}", self.filter, wanted.filter));
        }
        found
    }
}
