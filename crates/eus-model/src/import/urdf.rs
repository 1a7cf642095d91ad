//! Reading a whole URDF file, and checking that its joints make a tree.

use eus_reader::excerpt;
use roxmltree::Node;

use super::elements::{Materials, Named};
use super::geometry::Shape;
use super::loader::MeshLoader;
use super::robot::{Joint, Link, Robot, Visual};
use crate::Result;
use crate::text::{Environment, Text, child, children};

/// A longer chain of mimic joints counts as a cycle.
const LONGEST_MIMIC_CHAIN: usize = 100;

impl Robot {
    pub(super) fn parse(text: &Text, environment: Environment<'_>) -> Result<Robot> {
        let mut buffer = String::new();
        let document = text.xml(&mut buffer)?;
        let root = document.root_element();
        check_root(text, root)?;
        let named_links = text.named(root, "link")?;
        let named_joints = text.named(root, "joint")?;

        let mut joints = Vec::new();
        for &node in &named_joints.nodes {
            joints.push(text.joint(node, &named_links, &named_joints)?);
        }
        check_mimics(text, &named_joints, &joints)?;

        let order = parents_first(text, &named_links, &named_joints, &joints)?;
        let materials = defined_materials(root);
        let mut links = Vec::new();
        let mut shapes = Vec::new();
        let mut new_index = vec![0; order.len()];
        for index_in_file in order {
            let node = named_links.nodes[index_in_file];
            for element in children(node, "visual").chain(children(node, "collision")) {
                shapes.push((links.len(), text.shape(element, &materials)?));
            }
            new_index[index_in_file] = links.len();
            links.push(text.link(node)?);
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

        let MeshLoader { images, mut warnings, inputs, .. } = loader;
        // Makers ship such files, and ROS takes them.
        for &joint in &named_joints.nodes {
            if let Some(mimic) = child(joint, "mimic")
                && let Err(error) = text.reference(mimic, &named_joints)
            {
                warnings.push(format!("{error}, so this joint moves alone"));
            }
        }
        let name = root.attribute("name").unwrap_or("robot").into();
        Ok(Robot { name, links, joints, images, warnings, inputs })
    }
}

fn check_root(text: &Text, root: Node<'_, '_>) -> Result<()> {
    if !root.has_tag_name("robot") {
        let tag = excerpt(root.tag_name().name());
        return Err(text.fault_in(root, format!("URDF starts with <robot>, not <{tag}>")));
    }
    for node in root.descendants() {
        // `Text::xml` has made a dot of the colon.
        if node.tag_name().name().starts_with("xacro.") {
            return Err(text.fault_in(node, "this is for xacro, so the file must end in .xacro"));
        }
    }
    text.element(root, "link")?;
    Ok(())
}

fn check_mimics(text: &Text, named_joints: &Named<'_, '_>, joints: &[Joint]) -> Result<()> {
    for (joint, &node) in joints.iter().zip(&named_joints.nodes) {
        let mut chain = std::iter::successors(joint.mimic, |mimic| joints[mimic.leader].mimic);
        if chain.clone().nth(LONGEST_MIMIC_CHAIN).is_some() {
            return Err(text.fault_in(node, "these mimic joints follow each other in a cycle"));
        }
        if chain.any(|mimic| joints[mimic.leader].kind.has_several_axes()) {
            return Err(text.fault_in(node, "a joint cannot mimic a planar or floating one"));
        }
    }
    Ok(())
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

/// Of two with one name, the first counts.
fn defined_materials<'a, 'b>(root: Node<'a, 'b>) -> Materials<'a, 'b> {
    let mut materials = Materials::new();
    for node in root.descendants() {
        let is_definition = node.has_tag_name("material") && node.first_element_child().is_some();
        if is_definition && let Some(name) = node.attribute("name") {
            materials.entry(name).or_insert(node);
        }
    }
    materials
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
