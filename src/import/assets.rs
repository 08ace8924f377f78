//! The files that a scene reads: where they are, and a hash of what they held.

use crate::error::{Result, invalid};
use crate::files;
use crate::material::texture::Image;
use crate::picture::{Bitmap, Decoded, Purpose};
use crate::scene::data::Findings;
use crate::scene::revision::Correction;
use image::metadata::Orientation;
use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The channels that a texture reads from an image file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Channels {
    /// Red, green and blue, decoded from sRGB if the format is an integer one.
    Color,
    /// Red, green and blue, as they are stored.
    Data,
    /// The opacity, as grey.
    Alpha,
}

/// A decoded image, and the warnings from decoding it.
struct SharedImage {
    image: Arc<Image>,
    findings: Findings,
}

/// By the hash of a file's bytes.
type ImageCache = HashMap<(String, Channels), Arc<SharedImage>>;

/// The hashes that reading some files added to the fingerprint, in order.
pub struct FileHashes(String);

/// Which hash of a scene's identity a file counts in.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Hashing {
    #[default]
    Assets,
    /// For a file that revision 3 of the renderer did not read.
    AddedAssets,
    /// It counts only by [`Assets::hash_decision`].
    Neither,
}

#[derive(Default)]
pub struct Assets {
    /// The folder of the scene file; `None` for a built-in scene.
    pub folder: Option<PathBuf>,
    pub findings: Findings,
    /// Whether the scene is a single picture, whose EXIF orientation is then applied.
    pub shows_picture: bool,
    /// For the files that are read from here on.
    pub hashing: Hashing,
    hashes: String,
    added_hashes: String,
    /// The hash of each file that was read.
    known_files: HashMap<PathBuf, String>,
    /// Shared with every fork.
    images: Arc<Mutex<ImageCache>>,
}

impl Assets {
    /// Where a file named in the scene file is.
    pub fn path(&self, name: &str) -> PathBuf {
        let Some(folder) = &self.folder else { return name.into() };
        locate(folder, name).unwrap_or_else(|| folder.join(name))
    }

    pub fn bytes(&mut self, path: &Path) -> Result<Cow<'static, [u8]>> {
        // A copy of a built-in scene file keeps working away from the repository.
        let built_in = || {
            let tail = path.to_str()?.rsplit_once("../assets/")?.1;
            files::embedded(&format!("assets/{tail}"))
                .filter(|_| self.folder.is_none() || !path.exists())
        };
        let bytes = match built_in() {
            Some(bytes) => Cow::Borrowed(bytes),
            None => Cow::Owned(files::read(path)?),
        };
        self.known_files.insert(path.to_owned(), files::hash_text(&bytes));
        self.hash_again(path);
        Ok(bytes)
    }

    /// Adds a cached file to the fingerprint, which holds a file's hash once for each use.
    pub fn hash_again(&mut self, path: &Path) {
        if let Some(hash) = self.known_files.get(path).cloned() {
            self.findings.inputs.push(path.to_owned());
            self.count(&hash);
        }
    }

    fn count(&mut self, hashes: &str) {
        match self.hashing {
            Hashing::Assets => self.hashes += hashes,
            Hashing::AddedAssets => self.added_hashes += hashes,
            Hashing::Neither => {}
        }
    }

    /// Adds a decision to the fingerprint, in place of the file that only served to make it.
    pub fn hash_decision(&mut self, outcome: &str) {
        self.added_hashes += outcome;
    }

    /// The texels of an image file. All who ask for the same bytes and channels share them.
    pub fn texels(&mut self, path: &Path, channels: Channels) -> Result<Arc<Image>> {
        let key = self.known_files.get(path).map(|hash| (hash.clone(), channels));
        if let Some(image) = key.and_then(|key| self.cached(&key)) {
            self.hash_again(path);
            return Ok(image);
        }
        let bytes = self.bytes(path)?;
        self.decode_texels(&bytes, &path.display().to_string(), channels)
    }

    /// As [`Assets::texels`], for an image inside another file. `name` is for messages.
    pub fn decode_texels(
        &mut self,
        bytes: &[u8],
        name: &str,
        channels: Channels,
    ) -> Result<Arc<Image>> {
        let key = (files::hash_text(bytes), channels);
        if let Some(image) = self.cached(&key) {
            return Ok(image);
        }
        let mut decoder = self.fork();
        let purpose = if channels == Channels::Color { self.purpose() } else { Purpose::Data };
        let decoded = decoder.decode_image(bytes, name, purpose)?;
        let bitmap =
            if channels == Channels::Alpha { decoded.alpha_bitmap() } else { decoded.picture };
        let image = Arc::new(Image::new(&bitmap));
        let shared = Arc::new(SharedImage { image, findings: decoder.findings });
        // Another thread may have decoded the same bytes meanwhile.
        let shared = Arc::clone(self.image_cache().entry(key).or_insert(shared));
        Ok(self.adopt(&shared))
    }

    fn image_cache(&self) -> MutexGuard<'_, ImageCache> {
        self.images.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn cached(&mut self, key: &(String, Channels)) -> Option<Arc<Image>> {
        let shared = Arc::clone(self.image_cache().get(key)?);
        Some(self.adopt(&shared))
    }

    fn adopt(&mut self, shared: &SharedImage) -> Arc<Image> {
        self.findings.corrections.extend(&shared.findings.corrections);
        for warning in &shared.findings.warnings {
            if !self.findings.warnings.contains(warning) {
                self.findings.warnings.push(warning.clone());
            }
        }
        Arc::clone(&shared.image)
    }

    fn purpose(&self) -> Purpose {
        if self.shows_picture { Purpose::Viewing } else { Purpose::Texture }
    }

    /// An image for an environment map.
    pub fn picture(&mut self, path: &Path) -> Result<Bitmap> {
        Ok(self.image(path, self.purpose())?.picture)
    }

    pub fn image(&mut self, path: &Path, purpose: Purpose) -> Result<Decoded<Bitmap>> {
        let bytes = self.bytes(path)?;
        self.decode_image(&bytes, &path.display().to_string(), purpose)
    }

    /// Its values are finite and not negative.
    fn decode_image(
        &mut self,
        bytes: &[u8],
        name: &str,
        purpose: Purpose,
    ) -> Result<Decoded<Bitmap>> {
        let mut decoded = Decoded::bitmap(bytes, name, purpose)?;
        let left_unturned = !self.shows_picture && decoded.orientation != Orientation::NoTransforms;
        if left_unturned || decoded.layered {
            self.findings.corrections.insert(Correction::Textures);
        }
        self.findings.warnings.append(&mut decoded.notes);
        let Bitmap::Linear(picture) = &mut decoded.picture else { return Ok(decoded) };
        // Fast path: nearly every image is finite and non-negative.
        let is_sound = |sound: bool, value: &f32| sound & (0.0..f32::INFINITY).contains(value);
        if picture.pixels.as_flattened().iter().fold(true, is_sound) {
            return Ok(decoded);
        }
        if let Some(flaws) = picture.flaws() {
            return Err(invalid!("{name}: the image has {flaws}"));
        }
        if picture.pixels.as_flattened().iter().any(|&value| value < 0.0) {
            self.findings.warnings.push(format!("{name}: negative values are read as 0"));
            picture.pixels.as_flattened_mut().iter_mut().for_each(|value| *value = value.max(0.0));
        }
        Ok(decoded)
    }

    /// For reading a file on another thread; [`Assets::join`] merges the result.
    pub fn fork(&self) -> Assets {
        Assets {
            folder: self.folder.clone(),
            shows_picture: self.shows_picture,
            images: Arc::clone(&self.images),
            ..Assets::default()
        }
    }

    /// Merges the hashes and warnings of `fork`, as if its files had been read now.
    pub fn join(&mut self, fork: Assets) {
        let Findings { inputs, warnings, corrections, .. } = fork.findings;
        self.findings.inputs.extend(inputs);
        self.findings.warnings.extend(warnings);
        self.findings.corrections.extend(corrections);
        self.count(&fork.hashes);
        self.known_files.extend(fork.known_files);
    }

    /// Runs `read`, and also returns the hashes that it added.
    pub fn record_hashes<T>(&mut self, read: impl FnOnce(&mut Assets) -> T) -> (T, FileHashes) {
        let start = self.hashes.len();
        let content = read(self);
        (content, FileHashes(self.hashes[start..].to_owned()))
    }

    /// As [`Assets::hash_again`], for each of these files.
    pub fn hash_all_again(&mut self, file_hashes: &FileHashes) {
        self.hashes += &file_hashes.0;
    }

    pub fn hash(&self) -> String {
        files::hash_text(self.hashes.as_bytes())
    }

    /// Of what counts as [`Hashing::AddedAssets`], if anything does.
    pub fn added_hash(&self) -> Option<String> {
        (!self.added_hashes.is_empty()).then(|| files::hash_text(self.added_hashes.as_bytes()))
    }
}

/// Finds `name` from `folder` as Windows would: either slash, and any letter case.
pub fn locate(folder: &Path, name: &str) -> Option<PathBuf> {
    let name = name.replace('\\', "/");
    if folder.join(&name).is_file() {
        return Some(folder.join(name));
    }
    let mut path = folder.to_owned();
    for part in name.split('/').filter(|part| !part.is_empty() && *part != ".") {
        let matches = |entry: &std::fs::DirEntry| {
            entry.file_name().to_string_lossy().to_lowercase() == part.to_lowercase()
        };
        let listed = || {
            Path::new(".")
                .join(&path)
                .read_dir()
                .ok()?
                .flatten()
                .filter(matches)
                .map(|e| e.file_name())
                .min()
        };
        path = if path.join(part).exists() { path.join(part) } else { path.join(listed()?) };
    }
    path.is_file().then_some(path)
}
