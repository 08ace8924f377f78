//! OpenEXR, a few rows at a time, so that no second copy of a large image is ever made.

use super::decoded::{OTHER_PRIMARIES, are_srgb_primaries};
use super::layers::{self, Layer};
use super::{Decoded, Picture, Window, check_size};
use crate::error::Result;
use crate::files::{self, MayReplace, guard};
use exr::block::lines::LineRef;
use exr::block::{UncompressedBlock, reader::ChunksReader, reader::Reader, writer::ChunksWriter};
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::{BlockDescription, MetaData, header::Header};
use exr::prelude::{Compression, IntegerBounds, Vec2, f16};
use std::io::{self, BufRead, Cursor, Seek};
use std::path::Path;

/// What is written beside the pixels, and what the file may replace.
#[derive(Clone, Copy, Default)]
pub struct About<'a> {
    /// JSON for the attribute in which rooks describes its files.
    pub attribute: Option<&'a str>,
    /// `None` for a whole image.
    pub window: Option<Window>,
    pub permission: MayReplace<'a>,
}

/// One channel to write.
#[derive(Clone, Copy)]
pub struct Plane<'a> {
    pub name: &'a str,
    /// Whether the bits are a u32 and not an f32.
    pub integer: bool,
    /// The bits of the pixel with this number.
    pub bits: &'a (dyn Fn(usize) -> u32 + Sync),
}

pub fn rgb_planes<F: Fn(usize) -> u32 + Sync>(colors: &[F; 3]) -> Vec<Plane<'_>> {
    let planes = ["R", "G", "B"].into_iter().zip(colors);
    planes.map(|(name, bits)| Plane { name, integer: false, bits }).collect()
}

pub fn write(
    path: &Path,
    [width, height]: [u32; 2],
    mut planes: Vec<Plane>,
    about: About,
    compress: bool,
) -> Result<()> {
    planes.sort_by_key(|plane| plane.name);
    let describe = |plane: &Plane| {
        ChannelDescription::named(
            plane.name,
            if plane.integer { SampleType::U32 } else { SampleType::F32 },
        )
    };
    let size = (width as usize, height as usize);
    let channels = planes.iter().map(describe).collect();
    let compression = if compress { Compression::ZIP16 } else { Compression::Uncompressed };
    let mut header = Header::new("rooks".into(), size, channels).with_encoding(
        compression,
        BlockDescription::ScanLines,
        LineOrder::Increasing,
    );
    header.own_attributes.layer_name = None;
    if let Some(Window { offset: [x, y], frame }) = about.window {
        let display = IntegerBounds::from_dimensions((frame[0] as usize, frame[1] as usize));
        header = header.with_position(Vec2(x as i32, y as i32)).with_display_window(display);
    }
    if let Some(attribute) = about.attribute {
        let text = Text::from_slice_unchecked(attribute.as_bytes());
        header.own_attributes.other.insert(guard::ATTRIBUTE.into(), AttributeValue::Text(text));
    }
    files::replace(path, about.permission, |out| {
        let written = exr::block::write(out, vec![header].into(), true, |meta, chunks| {
            let mut blocks = meta.collect_ordered_blocks(|index| {
                UncompressedBlock::from_lines(&meta.headers[0].channels, index, |line| {
                    let first = line.location.position.y() * width as usize;
                    let bits = planes[line.location.channel].bits;
                    for (x, bytes) in line.value.as_chunks_mut().0.iter_mut().enumerate() {
                        *bytes = bits(first + x).to_ne_bytes();
                    }
                })
            });
            let mut compressor = chunks.sequential_blocks_compressor(&meta);
            blocks.try_for_each(|(number, block)| compressor.compress_block(number, block))
        });
        written.map_err(|error| match error {
            exr::error::Error::Io(cause) => cause,
            other => io::Error::other(other),
        })
    })
}

fn explain(error: exr::error::Error) -> String {
    match error {
        exr::error::Error::NotSupported(what) if what.contains("subsampl") => {
            "the EXR has subsampled chroma (luminance-chroma), which cannot be read; save it as RGB"
                .to_owned()
        }
        exr::error::Error::NotSupported(what) => format!("this kind of EXR cannot be read: {what}"),
        other => format!("the EXR is damaged or cut short ({other})"),
    }
}

/// An EXR whose header has been read.
pub struct Opened<R>(Reader<R>);

impl<R: BufRead + Seek> Opened<R> {
    pub fn new(source: R) -> Result<Self, String> {
        exr::block::read(source, false).map(Opened).map_err(explain)
    }

    /// What rooks wrote about the file.
    pub fn attribute(&self) -> Option<String> {
        guard::attribute(&self.0.headers()[0])
    }

    /// The size of a part's data window.
    pub fn size(&self, part: usize) -> Result<[u32; 2], String> {
        let Vec2(width, height) = self.0.headers()[part].layer_size;
        check_size(width as u64, height as u64)
    }

    pub fn channels(&self, part: usize) -> Vec<String> {
        self.0.headers()[part]
            .channels
            .list
            .iter()
            .map(|channel| channel.name.to_string())
            .collect()
    }

    /// Gives `take` each run of values in the top level of a part: its channel, the number of its
    /// first pixel, and the bits. Halves become f32, and so do integers unless `raw`.
    pub fn runs(
        self,
        part: usize,
        raw: bool,
        mut take: impl FnMut(usize, usize, &[u32]),
    ) -> Result<(), String> {
        let wanted = |_: &MetaData, _, block: exr::block::BlockIndex| {
            block.layer == part && block.level == Vec2(0, 0)
        };
        let chunks = self.0.filter_chunks(false, wanted).map_err(explain)?;
        let mut bits = Vec::new();
        let mut rows = 0;
        let Vec2(width, height) = chunks.meta_data().headers[part].layer_size;
        let read = chunks.decompress_sequential(false, |meta, block| {
            let channels = &meta.headers[part].channels;
            rows += block.index.pixel_size.area();
            for LineRef { location, value } in block.lines(channels) {
                let words = value.as_chunks().0.iter().map(|&bytes| u32::from_ne_bytes(bytes));
                let halves = value.as_chunks().0.iter().map(|&bytes| f16::from_ne_bytes(bytes));
                bits.clear();
                match channels.list[location.channel].sample_type {
                    SampleType::F16 => bits.extend(halves.map(|half| half.to_f32().to_bits())),
                    SampleType::U32 if !raw => {
                        bits.extend(words.map(|word| (word as f32).to_bits()))
                    }
                    _ => bits.extend(words),
                }
                let Vec2(x, y) = location.position;
                if x + bits.len() > width || y >= height {
                    return Err(exr::error::Error::Invalid(
                        "a block lies outside the image".into(),
                    ));
                }
                take(location.channel, y * width + x, &bits);
            }
            Ok(())
        });
        read.map_err(explain)?;
        if rows == width * height {
            Ok(())
        } else {
            Err("the EXR is damaged: pixels are missing".to_owned())
        }
    }
}

fn window(header: &Header) -> Option<Window> {
    let display = header.shared_attributes.display_window;
    let data = header.data_window();
    let frame = check_size(display.size.x() as u64, display.size.y() as u64).ok()?;
    let offset = [
        i64::from(data.position.x()) - i64::from(display.position.x()),
        i64::from(data.position.y()) - i64::from(display.position.y()),
    ];
    (data != display).then_some(Window { offset, frame })
}

/// The main layer, over its data window.
pub fn decode(bytes: &[u8]) -> Result<Decoded, String> {
    let file = Opened::new(Cursor::new(bytes))?;
    let headers = file.0.headers();
    let in_part = |part: usize| {
        let name = match &headers[part].own_attributes.layer_name {
            Some(name) if headers.len() > 1 => name.to_string(),
            _ => String::new(),
        };
        layers::of_part(part, &name, &file.channels(part))
    };
    let all: Vec<Layer> = (0..headers.len()).flat_map(in_part).collect();
    if all.is_empty() {
        let channels = file.channels(0).join(", ");
        return Err(format!("the EXR has no R, G and B and no Y; its channels are {channels}"));
    }
    let layer = layers::main(&all)?;
    let header = &headers[layer.part];
    let attribute = file.attribute();
    let mut notes = Vec::new();
    let layered = all.len() > 1 && !layer.name.is_empty();
    if layered {
        notes.push(format!("layer {layer} is taken, of {}", layers::names(&all)));
    }
    if let Some(own) = header.shared_attributes.chromaticities
        && !are_srgb_primaries([own.red, own.green, own.blue, own.white].map(|Vec2(x, y)| [x, y]))
    {
        notes.push(OTHER_PRIMARIES.to_owned());
    }
    let window = window(header);

    let [width, height] = file.size(layer.part)?;
    let mut pixels = vec![[0.0; 3]; width as usize * height as usize];
    let mut alpha = layer.alpha.map(|_| vec![0.0; pixels.len()]);
    file.runs(layer.part, false, |channel, first, bits| {
        for color in (0..3).filter(|&color| layer.colors[color] == channel) {
            for (pixel, &bits) in pixels[first..].iter_mut().zip(bits) {
                pixel[color] = f32::from_bits(bits);
            }
        }
        if let Some(alpha) = &mut alpha
            && layer.alpha == Some(channel)
        {
            for (opacity, &bits) in alpha[first..].iter_mut().zip(bits) {
                *opacity = f32::from_bits(bits);
            }
        }
    })?;
    let plain = Decoded::plain(Picture { width, height, pixels });
    Ok(Decoded { alpha, attribute, window, layered, notes, ..plain })
}
