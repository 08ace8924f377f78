//! A sampler in a shared library. include/rooks_plugin.h declares its functions.
//!
//! Calling into a library cannot be done without unsafe code: what the
//! library does is the word of the user who names it.
#![allow(unsafe_code)]

use super::{plugin_name, probe};
use crate::error::{Error, Result, invalid, usage};
use crate::files;
use crate::sampler::{BestCounts, Properties, Sampler, SamplerFactory, Setup};
use libloading::Library;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char, c_int};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// `rooks_suits` is asked of every count up to this, and of the powers of two beyond.
const MOST_LISTED: u64 = 1 << 16;

/// Purity is tried before each render, in a few pairs; the rest once, in many.
const PURITY_PAIRS: usize = 4;
const PROBED_PAIRS: usize = 32;

#[repr(C)]
struct RawSetup {
    seed: u64,
    count: u64,
    width: u32,
    height: u32,
}

type SampleFunction = unsafe extern "C" fn(*const RawSetup, u32, u32, u32) -> f32;
type FillFunction =
    unsafe extern "C" fn(*const RawSetup, *const u32, *const u32, usize, u32, *mut f32, *mut f32);
type IsSetFunction = unsafe extern "C" fn() -> c_int;
type SuitsFunction = unsafe extern "C" fn(u64) -> c_int;
type SetOptionFunction = unsafe extern "C" fn(*const c_char, *const c_char) -> *const c_char;

/// The functions, with the library that must outlive them.
struct Functions {
    sample: SampleFunction,
    fill: Option<FillFunction>,
    _library: Library,
}

pub struct Plugin {
    pub path: PathBuf,
    /// A hash of the library's bytes, then each option after a colon, in the order of their keys.
    pub code_and_options: String,
    /// See [`probe::values_hash`].
    pub values_hash: String,
    takes_options: bool,
    name: String,
    properties: Properties,
    functions: Arc<Functions>,
}

/// Loads the library whose content is `bytes`. The system hands out an earlier library of the same
/// file, with its variables, for as long as it keeps that. So one that this process has loaded as
/// another `variant`, with other bytes or other options, loads from a copy.
fn open(path: &Path, bytes: &[u8], variant: &str) -> Result<Library> {
    static FIRST_VARIANTS: Mutex<BTreeMap<PathBuf, String>> = Mutex::new(BTreeMap::new());
    // A bare name would be looked for in the system's folders.
    let mut file = std::path::absolute(path).map_err(Error::io("find", path))?;
    let mut variants = FIRST_VARIANTS.lock().unwrap_or_else(PoisonError::into_inner);
    let mut _copies = None;
    if variants.entry(files::identity(&file)).or_insert_with(|| variant.to_owned()) != variant {
        let folder = _copies.insert(tempfile::tempdir().map_err(Error::io("copy", path))?);
        let hash = files::hash_text(variant.as_bytes());
        file = folder.path().join(format!("{hash}.{}", std::env::consts::DLL_EXTENSION));
        std::fs::write(&file, bytes).map_err(Error::io("write", &file))?;
    }
    // SAFETY: loading runs the library's initialisers, which the user asked for by naming it.
    #[cfg(not(unix))]
    let library = unsafe { Library::new(&file) };
    // SAFETY: the same. Binding at once makes an undefined symbol an error here, and no crash later.
    #[cfg(unix)]
    let library =
        unsafe { libloading::os::unix::Library::open(Some(&file), libloading::os::unix::RTLD_NOW) }
            .map(Library::from);
    library.map_err(|error| {
        let cause =
            std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        invalid!("{}: it cannot be loaded as a shared library: {cause}", path.display())
    })
}

/// Hands the plug-in one option. `name` is for messages.
fn set_option(
    function: Option<SetOptionFunction>,
    name: &str,
    key: &str,
    value: &str,
) -> Result<()> {
    let Some(function) = function else {
        return Err(usage!(
            "sampler {name} takes no options, and {key} is given; the library has no symbol rooks_set_option"
        ));
    };
    let (Ok(c_key), Ok(c_value)) = (CString::new(key), CString::new(value)) else {
        return Err(usage!("sampler {name}: option {key} holds a null character"));
    };
    // SAFETY: the library is alive, and both strings end in a null and outlive the call.
    let refusal = unsafe { function(c_key.as_ptr(), c_value.as_ptr()) };
    if refusal.is_null() {
        return Ok(());
    }
    // SAFETY: the header requires a string that stays valid until the next call.
    let reason = unsafe { CStr::from_ptr(refusal) }.to_string_lossy();
    Err(usage!("sampler {name} rejects the option {key}={value}: {reason}"))
}

fn best_counts(suits: impl Fn(u64) -> bool) -> BestCounts {
    let asked = || (1..=MOST_LISTED).chain((17..=32).map(|bits| 1 << bits));
    let suited: Vec<u64> = asked().filter(|&count| suits(count)).collect();
    let is_all_of = |counts: &BestCounts| {
        asked().filter(|&count| counts.contains(count)).eq(suited.iter().copied())
    };
    let known = [BestCounts::Any, BestCounts::PowersOf(2), BestCounts::PowersOf(4)]
        .into_iter()
        .find(is_all_of);
    known.unwrap_or_else(|| BestCounts::Listed(suited.leak()))
}

impl Plugin {
    /// `text` is what follows `plugin:`.
    pub fn load(text: &str) -> Result<Plugin> {
        let (path, options) = plugin_name::parse(text)?;
        let name = format!("plugin:{}", path.display());
        let path = path.to_owned();
        let bytes = files::read(&path)?;
        let mut code_and_options = files::hash_text(&bytes);
        code_and_options.extend(options.iter().map(|(key, value)| format!(":{key}={value}")));
        let library = open(&path, &bytes, &code_and_options)?;
        // SAFETY: the header gives each of these symbols this type. The pointers are used only while
        // `library` lives: here, or beside it in `Functions`.
        let (sample, fill, is_set, suits, setter) = unsafe {
            (
                library.get::<SampleFunction>(b"rooks_sample\0").ok().map(|symbol| *symbol),
                library.get::<FillFunction>(b"rooks_fill\0").ok().map(|symbol| *symbol),
                library.get::<IsSetFunction>(b"rooks_is_set\0").ok().map(|symbol| *symbol),
                library.get::<SuitsFunction>(b"rooks_suits\0").ok().map(|symbol| *symbol),
                library.get::<SetOptionFunction>(b"rooks_set_option\0").ok().map(|symbol| *symbol),
            )
        };
        let Some(sample) = sample else {
            return Err(invalid!(
                "{}: the library has no symbol rooks_sample; it must not be static, and in C++ it must be extern \"C\"",
                path.display()
            ));
        };
        for (key, value) in &options {
            set_option(setter, &name, key, value)?;
        }
        // SAFETY: the header allows this call once the options are set.
        let is_set = is_set.is_some_and(|is_set| unsafe { is_set() } != 0);
        // SAFETY: the header allows this call with any count from 1 to 2^32.
        let counts = suits.map(|suits| best_counts(|count| unsafe { suits(count) } != 0));
        let properties = if is_set {
            Properties::set(counts.unwrap_or(BestCounts::Any))
        } else {
            Properties::sequence(counts.unwrap_or(BestCounts::PowersOf(2)))
        };
        let functions = Arc::new(Functions { sample, fill, _library: library });
        let mut plugin = Plugin {
            path,
            code_and_options,
            values_hash: String::new(),
            takes_options: setter.is_some(),
            name,
            properties,
            functions,
        };
        plugin.values_hash = plugin.current_values_hash();
        plugin.properties = probe::observed_properties(&plugin, PROBED_PAIRS)?;
        Ok(plugin)
    }

    fn sampler(&self, setup: &Setup) -> Box<dyn Sampler> {
        let Setup { seed, count, size: [width, height], .. } = *setup;
        let setup = RawSetup { seed, count, width, height };
        Box::new(PluginSampler { functions: self.functions.clone(), setup })
    }

    fn current_values_hash(&self) -> String {
        probe::values_hash(|setup| self.sampler(setup), PROBED_PAIRS)
    }
}

impl SamplerFactory for Plugin {
    fn properties(&self) -> Properties {
        self.properties.clone()
    }

    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        let sampler = self.sampler(setup);
        probe::check_purity(&self.name, &*sampler, setup.count, PURITY_PAIRS)?;
        // Copies of one library can still share variables: C++'s inline ones, or a dependency's.
        if self.takes_options && self.current_values_hash() != self.values_hash {
            return Err(invalid!(
                "sampler {} has changed its values since it was loaded; keep its options in static variables, so that each set of options has its own",
                self.name
            ));
        }
        Ok(sampler)
    }
}

struct PluginSampler {
    functions: Arc<Functions>,
    setup: RawSetup,
}

impl Sampler for PluginSampler {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        // SAFETY: the library and the setup are alive, and the header allows calls from any thread.
        unsafe { (self.functions.sample)(&self.setup, pixel, index, dimension) }
    }

    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        let length = pixels.len();
        assert!([indices.len(), xs.len(), ys.len()] == [length; 3], "the slices differ in length");
        let Some(fill) = self.functions.fill else {
            for i in 0..length {
                xs[i] = self.sample(pixels[i], indices[i], 2 * pair);
                ys[i] = self.sample(pixels[i], indices[i], 2 * pair + 1);
            }
            return;
        };
        // SAFETY: as in `sample`; and each of the four arrays holds `length` values.
        unsafe {
            fill(
                &self.setup,
                pixels.as_ptr(),
                indices.as_ptr(),
                length,
                pair,
                xs.as_mut_ptr(),
                ys.as_mut_ptr(),
            )
        }
    }
}
