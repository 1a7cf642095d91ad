//! The types that a node itself speaks, whether or not their packages are installed.

use std::rc::Rc;

use eus_msgs::{Interface, Kind, Message};

use super::{MessageType, Schemas, Signature};

/// A comma ends a line.
const DEFINITIONS: [(Kind, &str, &str); 15] = [
    (Kind::Message, "std_msgs/Header", "uint32 seq,time stamp,string frame_id"),
    (Kind::Message, "rosgraph_msgs/Clock", "time clock"),
    (
        Kind::Message,
        "rosgraph_msgs/Log",
        "byte DEBUG=1,byte INFO=2,byte WARN=4,byte ERROR=8,byte FATAL=16,\
         Header header,byte level,string name,\
         string msg,string file,string function,uint32 line,string[] topics",
    ),
    (Kind::Message, "roscpp/Logger", "string name,string level"),
    (Kind::Service, "roscpp/GetLoggers", "---,Logger[] loggers"),
    (Kind::Service, "roscpp/SetLoggerLevel", "string logger,string level,---"),
    (Kind::Message, "geometry_msgs/Vector3", "float64 x,float64 y,float64 z"),
    (Kind::Message, "geometry_msgs/Quaternion", "float64 x,float64 y,float64 z,float64 w"),
    (Kind::Message, "geometry_msgs/Transform", "Vector3 translation,Quaternion rotation"),
    (
        Kind::Message,
        "geometry_msgs/TransformStamped",
        "Header header,string child_frame_id,Transform transform",
    ),
    (Kind::Message, "tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"),
    (
        Kind::Message,
        "tf2_msgs/TF2Error",
        "uint8 NO_ERROR=0,uint8 LOOKUP_ERROR=1,uint8 CONNECTIVITY_ERROR=2,\
         uint8 EXTRAPOLATION_ERROR=3,uint8 INVALID_ARGUMENT_ERROR=4,uint8 TIMEOUT_ERROR=5,\
         uint8 TRANSFORM_ERROR=6,uint8 error,string error_string",
    ),
    (
        Kind::Action,
        "tf2_msgs/LookupTransform",
        "string target_frame,string source_frame,time source_time,duration timeout,\
         time target_time,string fixed_frame,bool advanced,---,\
         geometry_msgs/TransformStamped transform,tf2_msgs/TF2Error error,---",
    ),
    (Kind::Message, "actionlib_msgs/GoalID", "time stamp,string id"),
    (
        Kind::Message,
        "actionlib_msgs/GoalStatus",
        "GoalID goal_id,uint8 status,uint8 PENDING=0,uint8 ACTIVE=1,uint8 PREEMPTED=2,\
         uint8 SUCCEEDED=3,uint8 ABORTED=4,uint8 REJECTED=5,uint8 PREEMPTING=6,\
         uint8 RECALLING=7,uint8 RECALLED=8,uint8 LOST=9,string text",
    ),
];

/// Only their bytes matter, so they are written as for ROS 1.
const OF_ROS_2: [(Kind, &str, &str); 22] = [
    (Kind::Message, "rmw_dds_common/Gid", "uint8[16] data"),
    (
        Kind::Message,
        "rmw_dds_common/NodeEntitiesInfo",
        "string node_namespace,string node_name,Gid[] reader_gid_seq,Gid[] writer_gid_seq",
    ),
    (
        Kind::Message,
        "rmw_dds_common/ParticipantEntitiesInfo",
        "Gid gid,NodeEntitiesInfo[] node_entities_info_seq",
    ),
    (
        Kind::Message,
        "rcl_interfaces/Log",
        "time stamp,uint8 level,string name,string msg,string file,string function,uint32 line",
    ),
    (
        Kind::Message,
        "rcl_interfaces/ParameterValue",
        "uint8 type,bool bool_value,int64 integer_value,float64 double_value,string string_value,\
         uint8[] byte_array_value,bool[] bool_array_value,int64[] integer_array_value,\
         float64[] double_array_value,string[] string_array_value",
    ),
    (Kind::Message, "rcl_interfaces/Parameter", "string name,ParameterValue value"),
    (
        Kind::Message,
        "rcl_interfaces/ParameterEvent",
        "time stamp,string node,Parameter[] new_parameters,Parameter[] changed_parameters,\
         Parameter[] deleted_parameters",
    ),
    (
        Kind::Message,
        "rcl_interfaces/ParameterDescriptor",
        "string name,uint8 type,string description,string additional_constraints,bool read_only,\
         bool dynamic_typing,uint8[] no_floating_point_range,uint8[] no_integer_range",
    ),
    (Kind::Message, "rcl_interfaces/SetParametersResult", "bool successful,string reason"),
    (Kind::Service, "rcl_interfaces/GetParameters", "string[] names,---,ParameterValue[] values"),
    (Kind::Service, "rcl_interfaces/GetParameterTypes", "string[] names,---,uint8[] types"),
    (
        Kind::Service,
        "rcl_interfaces/DescribeParameters",
        "string[] names,---,ParameterDescriptor[] descriptors",
    ),
    (
        Kind::Service,
        "rcl_interfaces/ListParameters",
        "string[] prefixes,uint64 depth,---,string[] names,string[] prefixes",
    ),
    (
        Kind::Service,
        "rcl_interfaces/SetParameters",
        "Parameter[] parameters,---,SetParametersResult[] results",
    ),
    (
        Kind::Service,
        "rcl_interfaces/SetParametersAtomically",
        "Parameter[] parameters,---,SetParametersResult result",
    ),
    (Kind::Message, "unique_identifier_msgs/UUID", "uint8[16] uuid"),
    (Kind::Message, "action_msgs/GoalInfo", "uint8[16] goal_id,time stamp"),
    (Kind::Message, "action_msgs/GoalStatus", "GoalInfo goal_info,int8 status"),
    (Kind::Message, "action_msgs/GoalStatusArray", "GoalStatus[] status_list"),
    (
        Kind::Service,
        "action_msgs/CancelGoal",
        "GoalInfo goal_info,---,int8 return_code,GoalInfo[] goals_canceling",
    ),
    (Kind::Message, "any_action/Acceptance", "bool accepted,time stamp"),
    (Kind::Message, "any_action/Status", "int8 status"),
];

fn definition(name: &str) -> Option<Message> {
    for (kind, file, lines) in DEFINITIONS.into_iter().chain(OF_ROS_2) {
        if !name.starts_with(file) {
            continue;
        }
        let (package, stem) = file.split_once('/')?;
        let text = lines.replace(',', "\n") + "\n";
        let interface = Interface::parse(kind, package, stem, &text).ok()?;
        let found = interface.messages().iter().find(|message| message.full_name() == name);
        if let Some(message) = found {
            return Some(message.clone());
        }
    }
    None
}

fn linked(name: &str) -> Rc<MessageType> {
    let definition =
        definition(name).expect("the table has each type that is asked for, which a test checks");
    let Ok(linked) =
        MessageType::link::<std::convert::Infallible>(definition, |name, _| Ok(linked(name)));
    Rc::new(linked)
}

pub(crate) fn message(name: &str) -> Signature {
    linked(name).signature()
}

pub(crate) fn service(name: &str) -> Signature {
    let [request, response] = ["Request", "Response"].map(|half| linked(&format!("{name}{half}")));
    let checksum = MessageType::service_checksum(&request, &response);
    let schemas = Schemas::of_service(&request, &response);
    Signature { name: name.into(), checksum, definition: String::new(), schemas }
}

#[cfg(test)]
mod tests {
    use super::{message, service};

    #[test]
    fn the_checksums_are_those_of_ros() {
        for (signature, checksum) in [
            (message("rosgraph_msgs/Clock"), "a9c97c1d230cfc112e270351a944ee47"),
            (message("rosgraph_msgs/Log"), "acffd30cd6b6de30f120938c17c593fb"),
            (message("tf2_msgs/TFMessage"), "94810edda583a504dfda3829e70d7eec"),
            (message("tf2_msgs/LookupTransformActionGoal"), "f2e7bcdb75c847978d0351a13e699da5"),
            (message("tf2_msgs/LookupTransformActionResult"), "ac26ce75a41384fa8bb4dc10f491ab90"),
            (service("roscpp/GetLoggers"), "32e97e85527d4678a8f9279894bb64b0"),
            (service("roscpp/SetLoggerLevel"), "51da076440d78ca1684d36c868df61ea"),
        ] {
            assert_eq!(signature.checksum, checksum, "{}", signature.name);
        }
    }
}
