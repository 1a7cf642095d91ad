// The twin of exchange.l, for roscpp. Without arguments it echoes.
#include <cstdio>
#include <string>

#include <ros/ros.h>
#include <sensor_msgs/Image.h>

int main(int count, char **words) {
    ros::init(count, words, "exchange", ros::init_options::AnonymousName);
    ros::NodeHandle node;
    const bool drives = count == 4;
    sensor_msgs::Image image;
    image.data.resize(drives ? std::stoul(words[1]) : 0);
    int unanswered = drives ? std::stoi(words[2]) : 0;
    ros::WallTime start;
    const ros::Publisher out = node.advertise<sensor_msgs::Image>(drives ? "forth" : "back", 16);
    const auto take = [&](const sensor_msgs::Image::ConstPtr &) {
        if (drives && --unanswered == 0) {
            std::printf("%f\n", (ros::WallTime::now() - start).toSec());
            ros::shutdown();
        } else {
            out.publish(image);
        }
    };
    const ros::Subscriber in = node.subscribe<sensor_msgs::Image>(
        drives ? "back" : "forth", 16, take, ros::VoidConstPtr(),
        ros::TransportHints().tcpNoDelay());
    if (drives) {
        while (out.getNumSubscribers() == 0 || in.getNumPublishers() == 0) {
            ros::WallDuration(0.01).sleep();
        }
        ros::WallDuration(0.2).sleep();
        start = ros::WallTime::now();
        for (int sent = 0; sent < std::stoi(words[3]); sent++) {
            out.publish(image);
        }
    }
    ros::spin();
}
