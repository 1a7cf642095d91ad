//! OpenGL's constants, without `GL_`.

// Primitives
pub(super) const POINTS: u32 = 0;
pub(super) const LINES: u32 = 1;
pub(super) const LINE_LOOP: u32 = 2;
pub(super) const LINE_STRIP: u32 = 3;
pub(super) const TRIANGLES: u32 = 4;
pub(super) const TRIANGLE_STRIP: u32 = 5;
pub(super) const QUADS: u32 = 7;
pub(super) const QUAD_STRIP: u32 = 8;

// Capabilities and arrays
pub(super) const LIGHTING: u32 = 0x0B50;
pub(super) const DEPTH_TEST: u32 = 0x0B71;
pub(super) const BLEND: u32 = 0x0BE2;
pub(super) const COLOR_ARRAY: u32 = 0x8076;

// State that can be asked for
pub(super) const CURRENT_COLOR: u32 = 0x0B00;
pub(super) const POINT_SIZE: u32 = 0x0B11;
pub(super) const LINE_WIDTH: u32 = 0x0B21;
pub(super) const MODELVIEW_MATRIX: u32 = 0x0BA6;
pub(super) const PROJECTION_MATRIX: u32 = 0x0BA7;

// Lights and materials
pub(super) const LIGHT0: u32 = 0x4000;
pub(super) const AMBIENT: u32 = 0x1200;
pub(super) const DIFFUSE: u32 = 0x1201;
pub(super) const POSITION: u32 = 0x1203;
pub(super) const AMBIENT_AND_DIFFUSE: u32 = 0x1602;

// Matrix modes and buffers
pub(super) const PROJECTION: u32 = 0x1701;
pub(super) const COLOR_BUFFER_BIT: u32 = 0x4000;
