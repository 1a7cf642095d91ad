//! The state of OpenGL that a thing was drawn with. The stage writes it; pictures and the page
//! read it.

use eus_reader::nalgebra::Matrix4;

/// How a thing's primitives become pixels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pipeline {
    /// What replaces the scene's projection.
    pub projection: Option<Matrix4<f64>>,
    /// Primitives are clipped to it.
    pub viewport: Option<Area>,
    /// No pixel outside it changes.
    pub scissor: Option<Area>,
    /// How a new depth must compare with the old one.
    pub depth_test: Comparison,
    /// Whether the new depth is kept.
    pub writes_depth: bool,
    /// The depths of the near and the far plane.
    pub depth_range: [f32; 2],
    /// What is added to a triangle's depth: so many slopes, and so many smallest steps.
    pub polygon_offset: [f32; 2],
    /// The factors of the new and of the old colour.
    pub blend: [Factor; 2],
    /// Whether red, green and blue may change.
    pub color_mask: [bool; 3],
    /// Whether triangles that are seen clockwise are left out.
    pub culls_clockwise: bool,
    /// Whether the others are.
    pub culls_anticlockwise: bool,
    /// The colour that fills the picture first.
    pub clear_color: Option<[f32; 3]>,
    /// The depth that fills it first.
    pub clear_depth: Option<f32>,
}

impl Pipeline {
    /// The blending by which a colour covers another as far as it is opaque.
    pub const OVER: [Factor; 2] = [Factor::SourceAlpha, Factor::OneMinusSourceAlpha];

    /// That of a thing which hides what is behind it.
    pub const PLAIN: Pipeline = Pipeline {
        projection: None,
        viewport: None,
        scissor: None,
        depth_test: Comparison::Less,
        writes_depth: true,
        depth_range: [0.0, 1.0],
        polygon_offset: [0.0; 2],
        blend: Pipeline::OVER,
        color_mask: [true; 3],
        culls_clockwise: false,
        culls_anticlockwise: false,
        clear_color: None,
        clear_depth: None,
    };
}

/// The left, the bottom, the width and the height, in pixels.
pub type Area = [f64; 4];

/// A depth function, with OpenGL's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Never = 0x200,
    Less,
    Equal,
    LessOrEqual,
    Greater,
    NotEqual,
    GreaterOrEqual,
    Always,
}

impl Comparison {
    #[cfg(feature = "lisp")]
    pub(crate) fn numbered(number: u32) -> Option<Comparison> {
        use Comparison::*;
        let all = [Never, Less, Equal, LessOrEqual, Greater, NotEqual, GreaterOrEqual, Always];
        all.into_iter().find(|&comparison| comparison as u32 == number)
    }

    /// Whether the new depth passes.
    #[inline]
    pub fn holds(self, new: f32, old: f32) -> bool {
        match self {
            Comparison::Never => false,
            Comparison::Less => new < old,
            Comparison::Equal => new == old,
            Comparison::LessOrEqual => new <= old,
            Comparison::Greater => new > old,
            Comparison::NotEqual => new != old,
            Comparison::GreaterOrEqual => new >= old,
            Comparison::Always => true,
        }
    }
}

/// A factor of blending, with OpenGL's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Factor {
    Zero = 0,
    One = 1,
    SourceColor = 0x300,
    OneMinusSourceColor = 0x301,
    SourceAlpha = 0x302,
    OneMinusSourceAlpha = 0x303,
    DestinationColor = 0x306,
    OneMinusDestinationColor = 0x307,
}

impl Factor {
    #[cfg(feature = "lisp")]
    pub(crate) fn numbered(number: u32) -> Option<Factor> {
        Some(match number {
            // A window stores no opacity, so the destination's counts as 1.
            0 | 0x305 | 0x308 => Factor::Zero,
            1 | 0x304 => Factor::One,
            0x300 => Factor::SourceColor,
            0x301 => Factor::OneMinusSourceColor,
            0x302 => Factor::SourceAlpha,
            0x303 => Factor::OneMinusSourceAlpha,
            0x306 => Factor::DestinationColor,
            0x307 => Factor::OneMinusDestinationColor,
            _ => return None,
        })
    }

    /// Its value for one channel.
    #[inline]
    pub fn weight(self, source: f32, opacity: f32, destination: f32) -> f32 {
        match self {
            Factor::Zero => 0.0,
            Factor::One => 1.0,
            Factor::SourceColor => source,
            Factor::OneMinusSourceColor => 1.0 - source,
            Factor::SourceAlpha => opacity,
            Factor::OneMinusSourceAlpha => 1.0 - opacity,
            Factor::DestinationColor => destination,
            Factor::OneMinusDestinationColor => 1.0 - destination,
        }
    }
}
