//! Reading a whole URDF file, and checking that its joints make a tree.

use eus_reader::excerpt;
use roxmltree::Node;

use super::elements::{Named, Reader};
use super::geometry::Shape;
use super::loader::MeshLoader;
use super::markup::{Mended, mend};
use super::mimics::leaders_first;
use super::robot::{Joint, Link, Robot, Visual};
use crate::Result;
use crate::text::{Environment, Text, children};

impl Robot {
    pub(super) fn parse(text: &Text, environment: Environment<'_>) -> Result<Robot> {
        let Mended { xml, line_of_surplus } = mend(&text.text);
        let text = Text { path: text.path.clone(), text: xml };
        let mut buffer = String::new();
        let document = text.xml(&mut buffer)?;
        let root = document.root_element();
        if !root.has_tag_name("robot") {
            let tag = excerpt(root.tag_name().name());
            return Err(text.fault_in(root, format!("URDF starts with <robot>, not <{tag}>")));
        }
        let mut robot = match (Robot::read(&text, root, environment), xacro_tag(root)) {
            (Ok(robot), _) => robot,
            (Err(error), None) => return Err(error),
            // What the robot lacks is likely to be what the macros would have made.
            (Err(error), Some(tag)) => {
                let message =
                    format!("this is for xacro, so the file must end in .xacro ({error})");
                return Err(text.fault_in(tag, message));
            }
        };
        if let Some(line) = line_of_surplus {
            let warning = text.fault([line, 1], "this comes after </robot>, so it is left out");
            robot.warnings.push(warning.to_string());
        }
        Ok(robot)
    }

    fn read(text: &Text, root: Node<'_, '_>, environment: Environment<'_>) -> Result<Robot> {
        let reader = Reader::new(text, root);
        if let Some(tag) = xacro_tag(root) {
            reader.warn(tag, "xacro's tags are left out, since the file does not end in .xacro");
        }
        reader.element(root, "link")?;
        let named_links = reader.named(root, "link")?;
        let named_joints = reader.named(root, "joint")?;

        let mut joints = Vec::new();
        for &node in &named_joints.nodes {
            joints.push(reader.joint(node, &named_links, &named_joints)?);
        }
        if let Err(joint) = leaders_first(&joints) {
            let message = "these mimic joints follow each other in a cycle";
            return Err(text.fault_in(named_joints.nodes[joint], message));
        }

        let order = parents_first(text, &named_links, &named_joints, &joints)?;
        let materials = reader.materials(root);
        let mut links = Vec::new();
        let mut shapes = Vec::new();
        let mut new_index = vec![0; order.len()];
        for index_in_file in order {
            let node = named_links.nodes[index_in_file];
            for element in children(node, "visual").chain(children(node, "collision")) {
                if let Some(shape) = reader.shape(element, &materials) {
                    shapes.push((links.len(), shape));
                }
            }
            new_index[index_in_file] = links.len();
            links.push(reader.link(node)?);
        }
        for (index, joint) in joints.iter_mut().enumerate() {
            joint.parent = new_index[joint.parent];
            joint.child = new_index[joint.child];
            links[joint.child].joint = Some(index);
        }

        let all_shapes = shapes.iter().map(|(_, shape)| shape);
        let mut loader = MeshLoader::new(&text.path, environment, all_shapes);
        for (link, shape) in shapes {
            add_shape(&mut links[link], shape, &mut loader);
        }
        note_inputs(text, root, &mut loader);

        let MeshLoader { images, warnings: mesh_warnings, inputs, .. } = loader;
        let mut warnings = reader.into_warnings();
        warnings.extend(mesh_warnings);
        let name = root.attribute("name").unwrap_or("robot").into();
        Ok(Robot { name, links, joints, images, warnings, inputs })
    }
}

fn xacro_tag<'a, 'b>(root: Node<'a, 'b>) -> Option<Node<'a, 'b>> {
    // `mend` has made a dot of the colon.
    root.descendants().find(|node| node.tag_name().name().starts_with("xacro."))
}

/// The indices of the links, each after its parent.
fn parents_first(
    text: &Text,
    links: &Named<'_, '_>,
    named_joints: &Named<'_, '_>,
    joints: &[Joint],
) -> Result<Vec<usize>> {
    let name = |link: usize| excerpt(links.nodes[link].attribute("name").unwrap_or_default());
    let count = links.nodes.len();
    let mut joint_above = vec![None; count];
    let mut links_below = vec![Vec::new(); count];
    for (index, joint) in joints.iter().enumerate() {
        if joint_above[joint.child].is_some() {
            let link = name(joint.child);
            let message = format!("link `{link}` is the child of two joints, which makes a cycle");
            return Err(text.fault_in(named_joints.nodes[index], message));
        }
        joint_above[joint.child] = Some(index);
        links_below[joint.parent].push(joint.child);
    }

    let roots = Vec::from_iter((0..count).filter(|&link| joint_above[link].is_none()));
    if let [first, second, ..] = roots[..] {
        let both = format!("`{}` and `{}`", name(first), name(second));
        let message = format!("there are two roots, {both}; a joint must join them");
        return Err(text.fault_in(links.nodes[second], message));
    }
    let mut order = Vec::new();
    let mut pending = roots;
    while let Some(link) = pending.pop() {
        order.push(link);
        joint_above[link] = None;
        pending.extend(links_below[link].iter().rev());
    }

    // A joint that is left hangs from a cycle, and enough steps upwards lead into that.
    let unreached = joint_above.iter().flatten().next().copied();
    let mut upwards = std::iter::successors(unreached, |&joint| joint_above[joints[joint].parent]);
    if let Some(joint) = upwards.nth(count) {
        let message =
            format!("the joints make a cycle through link `{}`", name(joints[joint].parent));
        return Err(text.fault_in(named_joints.nodes[joint], message));
    }
    Ok(order)
}

fn add_shape(link: &mut Link, shape: Shape, loader: &mut MeshLoader) {
    let meshes = loader.meshes(&link.name, &shape);
    if shape.is_visual {
        let start = link.visual_meshes.len();
        link.visual_meshes.extend(meshes);
        link.visuals.push(Visual { shape, meshes: start..link.visual_meshes.len() });
    } else {
        link.collision_meshes.extend(meshes);
    }
}

fn note_inputs(text: &Text, root: Node<'_, '_>, loader: &mut MeshLoader) {
    // A file that is named but not shown is the robot's all the same.
    for node in root.descendants() {
        let names_file = node.has_tag_name("mesh") || node.has_tag_name("texture");
        if names_file && let Some(name) = node.attribute("filename") {
            loader.note(name);
        }
    }
    loader.inputs.add(&text.path);
    if Text::is_xacro(&text.path) {
        loader.inputs.add_includes_of(&text.path);
    }
}
