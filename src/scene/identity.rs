//! What a stored render must share with a scene to belong to it.

use crate::files::hash_text;
use serde::{Deserialize, Serialize};

/// The first revision of the renderer that stores [`Identity::added_assets`].
const FIRST_WITH_ADDED_ASSETS: u32 = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub size: [u32; 2],
    pub filter: String,
    /// A hash of the scene file's keys and values, less those that leave the true image as it is.
    pub description: String,
    /// A hash of the files that the scene reads.
    pub assets: String,
    /// A hash of those that revision 3 of the renderer did not read. They are left out of `assets`,
    /// so that its files are still known as this scene's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub added_assets: Option<String>,
    /// The keys that change each sample but not the true image.
    pub sampling: String,
}

impl Identity {
    /// One hash of all that decides the true image.
    pub fn fingerprint(&self) -> String {
        let Identity { size: [width, height], filter, description, assets, .. } = self;
        let added = self.added_assets.as_deref().unwrap_or_default();
        hash_text(format!("{width}x{height} {filter} {description} {assets}{added}").as_bytes())
    }

    /// How the true image of this stored identity differs from that of `wanted`. `revision` is the
    /// earliest revision of the renderer that had a part in either.
    pub fn differences(&self, wanted: &Identity, revision: u32) -> Vec<String> {
        let size = |identity: &Identity| format!("{}x{}", identity.size[0], identity.size[1]);
        let mut found = Vec::new();
        if self.description != wanted.description {
            found.push("the scene is a different one".to_owned());
        }
        let has_other_added_assets = match (&self.added_assets, &wanted.added_assets) {
            (Some(stored), Some(wanted)) => stored != wanted,
            (None, None) => false,
            _ => revision >= FIRST_WITH_ADDED_ASSETS,
        };
        if self.assets != wanted.assets || has_other_added_assets {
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
