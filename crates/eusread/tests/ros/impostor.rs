//! A peer made of bare sockets, which can say what no real one would.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::graph::Graph;

pub fn block(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

pub fn header(fields: &[&str]) -> Vec<u8> {
    block(&Vec::from_iter(fields.iter().flat_map(|field| block(field.as_bytes()))))
}

pub fn read_block(socket: &mut TcpStream) -> Vec<u8> {
    let mut length = [0; 4];
    socket.read_exact(&mut length).unwrap();
    let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
    socket.read_exact(&mut bytes).unwrap();
    bytes
}

fn read_http(socket: &TcpStream) -> String {
    let mut input = BufReader::new(socket);
    let mut length = 0;
    for line in input.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()) {
        length = line
            .to_lowercase()
            .strip_prefix("content-length: ")
            .map_or(length, |it| it.parse().unwrap());
    }
    let mut body = String::new();
    input.take(length).read_to_string(&mut body).unwrap();
    body
}

pub fn post(port: u16, body: &str) -> String {
    let mut socket = TcpStream::connect(("127.0.0.1", port)).unwrap();
    write!(socket, "POST /RPC2 HTTP/1.1\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    read_http(&socket)
}

/// Each argument is the inside of a `<value>`.
pub fn call(port: u16, method: &str, arguments: &[&str]) -> String {
    let params =
        String::from_iter(arguments.iter().map(|it| format!("<param><value>{it}</value></param>")));
    post(
        port,
        &format!(
            "<methodCall><methodName>{method}</methodName><params>{params}</params></methodCall>"
        ),
    )
}

fn last_number(text: &str) -> u16 {
    text.split(|it: char| !it.is_ascii_digit()).rfind(|it| !it.is_empty()).unwrap().parse().unwrap()
}

pub fn api_port(graph: &Graph, node: &str) -> u16 {
    last_number(&call(graph.port, "lookupNode", &["/impostor", node]))
}

pub fn data_port(graph: &Graph, node: &str) -> u16 {
    let protocols = "<array><data><value><array><data><value>TCPROS</value>\
                     </data></array></value></data></array>";
    let offer = call(api_port(graph, node), "requestTopic", &["/impostor", "/rosout", protocols]);
    last_number(offer.split("</i4>").nth(1).unwrap())
}

/// Registers as a publisher of strings, and gives the connection of the first subscriber, after the
/// headers.
pub fn publish(graph: &Graph, topic: &str) -> TcpStream {
    let [api, data] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let uri = format!("http://{}/", api.local_addr().unwrap());
    call(
        graph.port,
        "registerPublisher",
        &[&format!("/impostor{topic}"), topic, "std_msgs/String", &uri],
    );
    let (mut asker, _) = api.accept().unwrap();
    let port = data.local_addr().unwrap().port();
    read_http(&asker);
    let array = |items: &[&str]| {
        format!("<array><data><value>{}</value></data></array>", items.join("</value><value>"))
    };
    let offer =
        array(&["<i4>1</i4>", "", &array(&["TCPROS", "127.0.0.1", &format!("<i4>{port}</i4>")])]);
    let body = format!(
        "<methodResponse><params><param><value>{offer}</value></param></params></methodResponse>"
    );
    write!(asker, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    let mut socket = data.accept().unwrap().0;
    read_block(&mut socket);
    socket
        .write_all(&header(&["callerid=/impostor\x1b[31m", "md5sum=*", "type=std_msgs/String"]))
        .unwrap();
    socket
}
