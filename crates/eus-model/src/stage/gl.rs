//! OpenGL's constants, without `GL_`.

// Primitives
pub(super) const POINTS: u32 = 0;
pub(super) const LINES: u32 = 1;
pub(super) const LINE_LOOP: u32 = 2;
pub(super) const LINE_STRIP: u32 = 3;
pub(super) const TRIANGLES: u32 = 4;
pub(super) const TRIANGLE_STRIP: u32 = 5;
pub(super) const TRIANGLE_FAN: u32 = 6;
pub(super) const QUADS: u32 = 7;
pub(super) const QUAD_STRIP: u32 = 8;
pub(super) const POLYGON: u32 = 9;

// Faces
pub(super) const FRONT: u32 = 0x0404;
pub(super) const BACK: u32 = 0x0405;
pub(super) const FRONT_AND_BACK: u32 = 0x0408;
pub(super) const CW: u32 = 0x0900;
pub(super) const CCW: u32 = 0x0901;
pub(super) const POINT: u32 = 0x1B00;
pub(super) const LINE: u32 = 0x1B01;
pub(super) const FILL: u32 = 0x1B02;
pub(super) const FLAT: u32 = 0x1D00;
pub(super) const SMOOTH: u32 = 0x1D01;

// Capabilities
pub(super) const CULL_FACE: u32 = 0x0B44;
pub(super) const LIGHTING: u32 = 0x0B50;
pub(super) const COLOR_MATERIAL: u32 = 0x0B57;
pub(super) const DEPTH_TEST: u32 = 0x0B71;
pub(super) const NORMALIZE: u32 = 0x0BA1;
pub(super) const BLEND: u32 = 0x0BE2;
pub(super) const SCISSOR_TEST: u32 = 0x0C11;
pub(super) const POLYGON_OFFSET_FILL: u32 = 0x8037;
pub(super) const RESCALE_NORMAL: u32 = 0x803A;

// Arrays
pub(super) const VERTEX_ARRAY: u32 = 0x8074;
pub(super) const NORMAL_ARRAY: u32 = 0x8075;
pub(super) const COLOR_ARRAY: u32 = 0x8076;
pub(super) const BYTE: u32 = 0x1400;
pub(super) const UNSIGNED_BYTE: u32 = 0x1401;
pub(super) const SHORT: u32 = 0x1402;
pub(super) const UNSIGNED_SHORT: u32 = 0x1403;
pub(super) const INT: u32 = 0x1404;
pub(super) const UNSIGNED_INT: u32 = 0x1405;
pub(super) const FLOAT: u32 = 0x1406;
pub(super) const DOUBLE: u32 = 0x140A;

// State that can be asked for
pub(super) const CURRENT_COLOR: u32 = 0x0B00;
pub(super) const CURRENT_NORMAL: u32 = 0x0B02;
pub(super) const POINT_SIZE: u32 = 0x0B11;
pub(super) const LINE_WIDTH: u32 = 0x0B21;
pub(super) const DEPTH_RANGE: u32 = 0x0B70;
pub(super) const DEPTH_WRITEMASK: u32 = 0x0B72;
pub(super) const DEPTH_CLEAR_VALUE: u32 = 0x0B73;
pub(super) const DEPTH_FUNC: u32 = 0x0B74;
pub(super) const MATRIX_MODE: u32 = 0x0BA0;
pub(super) const VIEWPORT: u32 = 0x0BA2;
pub(super) const MODELVIEW_MATRIX: u32 = 0x0BA6;
pub(super) const PROJECTION_MATRIX: u32 = 0x0BA7;
pub(super) const SCISSOR_BOX: u32 = 0x0C10;
pub(super) const COLOR_CLEAR_VALUE: u32 = 0x0C22;

// Lights and materials
pub(super) const LIGHT_MODEL_LOCAL_VIEWER: u32 = 0x0B51;
pub(super) const LIGHT_MODEL_TWO_SIDE: u32 = 0x0B52;
pub(super) const LIGHT_MODEL_AMBIENT: u32 = 0x0B53;
pub(super) const LIGHT0: u32 = 0x4000;
pub(super) const AMBIENT: u32 = 0x1200;
pub(super) const DIFFUSE: u32 = 0x1201;
pub(super) const SPECULAR: u32 = 0x1202;
pub(super) const POSITION: u32 = 0x1203;
pub(super) const SPOT_DIRECTION: u32 = 0x1204;
pub(super) const SPOT_EXPONENT: u32 = 0x1205;
pub(super) const SPOT_CUTOFF: u32 = 0x1206;
pub(super) const CONSTANT_ATTENUATION: u32 = 0x1207;
pub(super) const LINEAR_ATTENUATION: u32 = 0x1208;
pub(super) const QUADRATIC_ATTENUATION: u32 = 0x1209;
pub(super) const EMISSION: u32 = 0x1600;
pub(super) const SHININESS: u32 = 0x1601;
pub(super) const AMBIENT_AND_DIFFUSE: u32 = 0x1602;

// Matrix modes and display lists
pub(super) const MODELVIEW: u32 = 0x1700;
pub(super) const PROJECTION: u32 = 0x1701;
pub(super) const TEXTURE: u32 = 0x1702;
pub(super) const COMPILE: u32 = 0x1300;
pub(super) const COMPILE_AND_EXECUTE: u32 = 0x1301;

// Groups of attributes, and buffers
pub(super) const CURRENT_BIT: u32 = 0x1;
pub(super) const POINT_BIT: u32 = 0x2;
pub(super) const LINE_BIT: u32 = 0x4;
pub(super) const POLYGON_BIT: u32 = 0x8;
pub(super) const LIGHTING_BIT: u32 = 0x40;
pub(super) const DEPTH_BUFFER_BIT: u32 = 0x100;
pub(super) const VIEWPORT_BIT: u32 = 0x800;
pub(super) const TRANSFORM_BIT: u32 = 0x1000;
pub(super) const ENABLE_BIT: u32 = 0x2000;
pub(super) const COLOR_BUFFER_BIT: u32 = 0x4000;
pub(super) const LIST_BIT: u32 = 0x2_0000;
pub(super) const SCISSOR_BIT: u32 = 0x8_0000;

/// The capabilities that change a picture in OpenGL and not here.
pub(super) const NOT_DRAWN: &[(u32, &str)] = &[
    (0x0B10, "GL_POINT_SMOOTH"),
    (0x0B20, "GL_LINE_SMOOTH"),
    (0x0B24, "GL_LINE_STIPPLE"),
    (0x0B41, "GL_POLYGON_SMOOTH"),
    (0x0B42, "GL_POLYGON_STIPPLE"),
    (0x0B60, "GL_FOG"),
    (0x0B90, "GL_STENCIL_TEST"),
    (0x0BC0, "GL_ALPHA_TEST"),
    (0x0BF2, "GL_COLOR_LOGIC_OP"),
    (0x0DE0, "GL_TEXTURE_1D"),
    (0x0DE1, "GL_TEXTURE_2D"),
    (0x2A01, "GL_POLYGON_OFFSET_POINT"),
    (0x2A02, "GL_POLYGON_OFFSET_LINE"),
    (0x3000, "GL_CLIP_PLANE0"),
    (0x3001, "GL_CLIP_PLANE1"),
    (0x3002, "GL_CLIP_PLANE2"),
    (0x3003, "GL_CLIP_PLANE3"),
    (0x3004, "GL_CLIP_PLANE4"),
    (0x3005, "GL_CLIP_PLANE5"),
    (0x8079, "GL_EDGE_FLAG_ARRAY"),
];
