//! OpenGL's lights and materials. Places are in the eye's coordinates, in millimetres. The library
//! puts its camera into the projection, so those are the world's.

use std::rc::Rc;

use eus_reader::nalgebra::{Vector3, Vector4};

use super::commands::first;
use super::context::Context;
use super::gl;
use super::state::{Attributes, sides};
use crate::load::shapes::METRES_PER_MILLIMETRE;

type Rgb = Vector3<f32>;

const USUAL_AMBIENT: Rgb = Rgb::new(0.2, 0.2, 0.2);
/// The cutoff of a light that is no spot, in degrees.
const ALL_ROUND: f32 = 180.0;

fn rgb(numbers: &[f64]) -> Rgb {
    Vector3::from(first::<3>(numbers)).cast()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Material {
    ambient: Rgb,
    diffuse: Rgb,
    specular: Rgb,
    emission: Rgb,
    shininess: f32,
    opacity: f32,
}

impl Material {
    pub(super) fn is_matt(&self) -> bool {
        self.specular == Rgb::zeros() && self.emission == Rgb::zeros()
    }
}

/// That of front faces, and that of back faces.
#[derive(Clone, PartialEq)]
pub(super) struct Materials(pub(super) [Material; 2]);

impl Default for Materials {
    fn default() -> Self {
        let material = Material {
            ambient: Rgb::repeat(0.2),
            diffuse: Rgb::repeat(0.8),
            specular: Rgb::zeros(),
            emission: Rgb::zeros(),
            shininess: 0.0,
            opacity: 1.0,
        };
        Materials([material; 2])
    }
}

impl Materials {
    pub(super) fn set(&mut self, faces: u32, parameter: u32, values: [f32; 4]) {
        let [red, green, blue, opacity] = values;
        let color = Rgb::new(red, green, blue);
        for (material, is_meant) in self.0.iter_mut().zip(sides(faces).unwrap_or_default()) {
            if !is_meant {
                continue;
            }
            if matches!(parameter, gl::AMBIENT | gl::AMBIENT_AND_DIFFUSE) {
                material.ambient = color;
            }
            match parameter {
                gl::DIFFUSE | gl::AMBIENT_AND_DIFFUSE => {
                    material.diffuse = color;
                    material.opacity = opacity;
                }
                gl::SPECULAR => material.specular = color,
                gl::EMISSION => material.emission = color,
                gl::SHININESS if (0.0..=128.0).contains(&red) => material.shininess = red,
                _ => {}
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Light {
    ambient: Rgb,
    diffuse: Rgb,
    specular: Rgb,
    position: Vector4<f32>,
    spot_direction: Vector3<f32>,
    spot_exponent: f32,
    spot_cutoff: f32,
    /// Constant, linear and quadratic.
    attenuation: [f32; 3],
}

impl Light {
    /// The direction from a point to the light, and how much of the light arrives.
    fn seen_from(&self, point: Vector3<f32>) -> (Vector3<f32>, f32) {
        let mut direction = self.position.xyz();
        let mut share = 1.0;
        if self.position.w != 0.0 {
            direction = direction / self.position.w - point;
            let distance = direction.norm();
            let [constant, linear, quadratic] = self.attenuation;
            share /= constant + (linear + quadratic * distance) * distance;
        }
        let direction = unit(direction);
        if self.spot_cutoff != ALL_ROUND {
            let cosine = -direction.dot(&unit(self.spot_direction));
            let is_in_cone = cosine >= self.spot_cutoff.to_radians().cos();
            share *= if is_in_cone { cosine.max(0.0).powf(self.spot_exponent) } else { 0.0 };
        }
        (direction, share)
    }

    fn is_plain(&self) -> bool {
        let is_grey = |color: Rgb| color.x == color.y && color.y == color.z;
        is_grey(self.ambient)
            && is_grey(self.diffuse)
            && self.spot_cutoff == ALL_ROUND
            && self.attenuation == [1.0, 0.0, 0.0]
    }
}

pub(super) fn unit(vector: Vector3<f32>) -> Vector3<f32> {
    vector.try_normalize(0.0).unwrap_or_default()
}

#[derive(Clone, PartialEq)]
pub(super) struct Lighting {
    lights: [Light; 8],
    ambient: Rgb,
    has_local_viewer: bool,
    pub(super) is_two_sided: bool,
}

impl Default for Lighting {
    fn default() -> Self {
        let dark = Light {
            ambient: Rgb::zeros(),
            diffuse: Rgb::zeros(),
            specular: Rgb::zeros(),
            position: Vector4::z(),
            spot_direction: -Vector3::z(),
            spot_exponent: 0.0,
            spot_cutoff: ALL_ROUND,
            attenuation: [1.0, 0.0, 0.0],
        };
        let mut lights = [dark; 8];
        lights[0].diffuse = Rgb::repeat(1.0);
        lights[0].specular = Rgb::repeat(1.0);
        Lighting { lights, ambient: USUAL_AMBIENT, has_local_viewer: false, is_two_sided: false }
    }
}

fn burning(attributes: &Attributes) -> impl Iterator<Item = &Light> {
    let lights = attributes.lighting.lights.iter().zip(attributes.enabled.lights);
    lights.filter(|&(_, is_on)| is_on).map(|(light, _)| light)
}

/// The colour of a lit vertex.
pub(super) fn shade(
    attributes: &Attributes,
    material: &Material,
    point: Vector3<f32>,
    normal: Vector3<f32>,
) -> [f32; 4] {
    let lighting = &attributes.lighting;
    let to_eye = if lighting.has_local_viewer { unit(-point) } else { Vector3::z() };
    let mut sum = material.emission + material.ambient.component_mul(&lighting.ambient);
    for light in burning(attributes) {
        let (to_light, share) = light.seen_from(point);
        let mut color = material.ambient.component_mul(&light.ambient);
        let facing = normal.dot(&to_light);
        if facing > 0.0 {
            let highlight = normal.dot(&unit(to_light + to_eye)).max(0.0).powf(material.shininess);
            color += material.diffuse.component_mul(&light.diffuse) * facing;
            color += material.specular.component_mul(&light.specular) * highlight;
        }
        sum += color * share;
    }
    [sum.x, sum.y, sum.z, material.opacity].map(|channel| channel.clamp(0.0, 1.0))
}

/// The lights as a scene holds them, if it can.
pub(super) fn scene_lights(attributes: &Attributes) -> Option<Vec<([f32; 4], f32, f32)>> {
    if attributes.lighting.ambient != USUAL_AMBIENT {
        return None;
    }
    let mut lights = Vec::new();
    for light in burning(attributes) {
        if !light.is_plain() {
            return None;
        }
        let [x, y, z, w] = light.position.into();
        let position = [x, y, z, w / METRES_PER_MILLIMETRE as f32];
        lights.push((position, light.ambient.x, light.diffuse.x));
    }
    Some(lights)
}

// Commands

pub(super) fn material(context: &mut Context, numbers: &[f64]) {
    let mut values = [1.0; 4];
    for (value, &number) in values.iter_mut().zip(&numbers[2..]) {
        *value = number as f32;
    }
    context.set_material(numbers[0] as u32, numbers[1] as u32, values);
}

pub(super) fn color_material(context: &mut Context, numbers: &[f64]) {
    context.attributes().color_material = [numbers[0] as u32, numbers[1] as u32];
    context.track_color();
}

pub(super) fn light(context: &mut Context, numbers: &[f64]) {
    let modelview = context.state.modelview;
    let index = (numbers[0] as usize).wrapping_sub(gl::LIGHT0 as usize);
    let lighting = Rc::make_mut(&mut context.attributes().lighting);
    let Some(light) = lighting.lights.get_mut(index) else { return };
    let values = &numbers[2..];
    let value = values[0] as f32;
    match numbers[1] as u32 {
        gl::AMBIENT => light.ambient = rgb(values),
        gl::DIFFUSE => light.diffuse = rgb(values),
        gl::SPECULAR => light.specular = rgb(values),
        gl::POSITION => light.position = (modelview * Vector4::from(first::<4>(values))).cast(),
        gl::SPOT_DIRECTION => {
            let direction = Vector3::from(first::<3>(values));
            light.spot_direction = (modelview.fixed_view::<3, 3>(0, 0) * direction).cast();
        }
        gl::SPOT_EXPONENT => light.spot_exponent = value,
        gl::SPOT_CUTOFF => light.spot_cutoff = value,
        gl::CONSTANT_ATTENUATION => light.attenuation[0] = value,
        gl::LINEAR_ATTENUATION => light.attenuation[1] = value,
        gl::QUADRATIC_ATTENUATION => light.attenuation[2] = value,
        _ => {}
    }
}

pub(super) fn light_model(context: &mut Context, numbers: &[f64]) {
    let lighting = Rc::make_mut(&mut context.attributes().lighting);
    match numbers[0] as u32 {
        gl::LIGHT_MODEL_AMBIENT => lighting.ambient = rgb(&numbers[1..]),
        gl::LIGHT_MODEL_LOCAL_VIEWER => lighting.has_local_viewer = numbers[1] != 0.0,
        gl::LIGHT_MODEL_TWO_SIDE => lighting.is_two_sided = numbers[1] != 0.0,
        other => context.warn(format!("glLightModel: the parameter {other} is ignored")),
    }
}
